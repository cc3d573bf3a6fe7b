"""Lowers the typed tree to the IR. Start with `unit`, then `builder` and `expressions`.

`unit` decides what to lower and `symbols` names it. `functions` lowers one body through a `builder`,
which holds the blocks under construction, and `dispatch` sends each construct to its module:
`statements`, `expressions`, `places` (lvalues), `arithmetic`, `calls`, `builtins`, `assembly` or
`initializers`. `integer_flow`, `puns`, `handouts` and `type_uses` note facts for the linker and the analyses.

An expression is lowered to the register that holds the addresses it may carry, or to NONE. A struct
or union is lowered to its address. What only computes numbers leaves no operation behind.
"""
