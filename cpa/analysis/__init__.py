"""Finds what every pointer of a linked `Program` may point to, and makes a `Report` of it.

The method is inclusion over hash-consed sets, refined by memory SSA and call paths, after John Lu's thesis:
see docs/method.md. Read `run.py` first. The folders are its stages:

    memory/        objects, places, typed cells, and sets of them
    constraints/   a function as the nodes through which addresses flow
    heap/          which functions allocate, and what a block is named after
    inclusion/     the solver, and the copies of functions that it works on
    flow/ burke/   the two memories that know the order of stores
    reporting/     regions, MOD and REF, and the report

`type_based/` has the analyses that follow no values, `explain/` answers questions about a solution, and
`listing/` prints one. The constants that trade work for precision are in `tuning.py`.
"""
