"""Builds the optimizer's `Graph` of a function from its typed tree. Start with `control`.

`control` walks the statements and `evaluation` the expressions. `paths` says when two lvalues are one access
path, `ordering` where C leaves the order of evaluation open, and `loops` finds the loops of the result.
"""
