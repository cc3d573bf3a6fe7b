"""Runs several configurations over one parsed program, and sets their cost and precision side by side.

Start with `grid`. It measures each configuration in a process that `isolation` keeps within its limits.
`alias_pairs` counts a report's alias pairs. `tables` and `plot` present the rows.
"""
