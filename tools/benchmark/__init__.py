"""Times cpa against SVF, and against its own targets.

`measure` times one command, `svf` sets up and drives the peer, `synthetic` writes the generated programs,
`experiments` takes the measurements, `table` judges and prints them, and `__main__` is the command.
"""
