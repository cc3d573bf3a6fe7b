"""Joins the units and the library models that they need into one program."""
