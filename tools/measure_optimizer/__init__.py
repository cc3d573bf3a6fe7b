"""Measures what `cpa optimize` gains under each analysis, and checks that the programs still work.

`rewriting` makes the rewritten sources of a program, `running` builds and runs them, `table` prints the
figures, and `generated` checks random programs, such as those of `dense`. `__main__` has the commands.
"""
