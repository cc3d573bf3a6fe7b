"""Times cpa against SVF, an earlier release and itself.

`measure` times one command, `svf` and `release` set up what cpa is timed against, `synthetic` writes the
generated programs, and `edits` changes a real one. `experiments` takes the measurements, `table` judges and
prints them, and `__main__` is the command.
"""
