"""Answers questions about a finished solution, without solving again. Start with `explainer`.

`evaluation` finds the value of a probe, and `stores` what its loads may read. `provenance` searches backwards
for the way of an address, `phrases` words each link of it, and `approximations` marks where precision was
lost. `naming` turns locations into the report's regions.
"""
