"""The heap models: which calls make a new object, and what it is named after. Start with `model`.

For `--heap large`, `allocators` searches the program before any solving, with `values` and `index`.
`wrappers` finds the functions that only pass a block on, and `inference` those that carve one from a pool.
`pools` makes a declared allocator return a fresh block, and `suspects` names the functions that the user may
want to declare. docs/allocators.md has the rules.
"""
