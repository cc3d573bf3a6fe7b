"""Gives a syntax tree its meaning: types with true sizes, resolved names and folded constants.

`unit.check_unit` is the way in. It returns the typed tree that `typed` describes, in which every node
points back at its syntax. `ctype` has the C types, `target` and `layout` their sizes and offsets.
The other modules each read one family of constructs, and share the state in `checker`.

The checker is lenient: the compiler has the last word on what is valid, so it raises InputError only
where it cannot go on, as for an undeclared name or a missing member.
"""
