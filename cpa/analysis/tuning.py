"""The constants that trade work for precision or memory, each with its reason.

Those under "Budgets" may enlarge sets. Each is then named in the report, and `--no-budget` lifts it. The rest
only change how the work is done. Read them as `tuning.NAME`, so that a test can set them.
"""

# Budgets

ORDINARY_NODES = 150_000
"""About the size of SQLite. In a larger program the budgets that say "scaled" grow in step with it."""

CROWD = 16
"""Under `--memory bytes`, a set with more places than this in one object holds "anywhere in it" instead."""

BLUR = 12
"""Under `--memory bytes`, a set that has lost its place in more objects than this loses it in all of them.
It has been mixed with every type, and each object that joins it would lose its place in the end."""

RECEIVERS = 64
"""A call like `p->ops->run(p)` hands each callee only the objects that hold it, up to this many."""

# Order of work

PARKED_OBJECTS = 64
"""A load of more objects than this is answered when nothing else moves."""

BUSY_SLOTS = 128
"""Under `--memory bytes`, accesses at further places of one object wait until nothing else moves."""

# Size of the report

LISTED_MEMBERS = 512
"""One access to a block with more members than this is listed as touching "anywhere" in its object."""
