"""The solver, and its flow-insensitive use, which is Andersen's analysis. Start with `solver`.

It works on `instances`, the copies of each function's template, and binds calls as their pointers resolve.
`paths` plans the copies for call paths, `methods` gives a callee only its own receivers, and `callgraph`
reads the result. `mixing` stands between the solver and its memory, to apply a budget. `baseline`
is `--analysis modref`.
"""
