"""Reduces each function to the nodes through which addresses flow. Start with `template`.

`template_builder` makes one from SSA form. `addressing` gives it the steps from a register to an access,
`origins` what the function shows of a value, and `lanes` the loads and stores of a block copy. `selection`
has the nodes that filter one set by another, and `synthetic` the templates that no source spells.
"""
