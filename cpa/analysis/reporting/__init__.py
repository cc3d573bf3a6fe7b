"""Turns a solution into the report."""
