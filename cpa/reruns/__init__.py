"""Spares a second run the analysis, if the program is the same or has only moved in its files.

`reports` keeps the last report of each program and configuration in the cache; read it first. `movement`
compares a unit with its earlier form, and `moving` gives a report the new lines.
"""
