"""The constants that trade work for precision or memory, each with its reason.

Those under "Budgets" may enlarge sets. Each is then named in the report, and `--no-budget` lifts it. The rest
only change how the work is done. Read them as `tuning.NAME`, so that a test can set them.
"""

# Budgets

ORDINARY_NODES = 150_000
"""About the size of SQLite. In a larger program the budgets that say "scaled" grow in step with it."""

PAIRS = 120_000_000
"""Scaled. Pairs of a load and a definition that it may read. Loads with the most stay flow-insensitive."""

ORDERED_OBJECTS = 32
"""If over `WIDE_LOADS` loads yield more variables and heap names than this, they stay flow-insensitive. They
would take as long to get there again, and order seldom takes any away."""

WIDE_OBJECTS = 64
"""A load that yields more variables and heap names than this is wide."""

WIDE_LOADS = 500
"""With more such loads, their objects are mixed: see `memory.mixture`."""

WIDEST_OBJECTS = 256
"""Once there is a mixture, a load, parameter or result with more than this joins it."""

MIXED_REGIONS = 3_000_000
"""The mixture's blocks and buffers, times the members that each may hold. Past this each is listed whole."""

LISTED_EFFECTS = 3_000_000
"""Regions in all MOD and REF sets, if there is a mixture. The sets past this list its shared blocks whole."""

LISTED_CELLS = 64
"""Such a block has more places than this."""

NODES_SOLVED_AGAIN = 600_000
"""Scaled. Over all rounds past the second, each of which sharpens less than the one before."""

DEFINITIONS = 150_000
"""Scaled. The width of the bit vectors of reaching definitions."""

FEW_PARTS = 8
"""Past `DEFINITIONS`, a store with more targets than this stays one definition, which nothing kills."""

NODES_PER_SITE = 140_000
"""What the copies for paths may add for each site of length, or else `SHARE_PER_SITE` of the program."""

SHARE_PER_SITE = 0.4
"""Keeps `--paths 2` within about twice the nodes of `--paths 0`."""

COUNTED_SITES = 4
"""Longer paths get no more nodes."""

CALLEES = 16
"""A call that may reach more is a guess, and copies no wrapper that it has not yet."""

COPIED_NODES = 250_000
"""In copies of wrappers. A large program gets as many as it has nodes of its own."""

CROWD = 16
"""Under `--memory bytes`, a set with more places than this in one object holds "anywhere in it" instead."""

BLUR = 12
"""Under `--memory bytes`, a set that has lost its place in more objects than this loses it in all of them.
It has been mixed with every type, and each object that joins it would lose its place in the end."""

RECEIVERS = 64
"""A call like `p->ops->run(p)` hands each callee only the objects that hold it, up to this many."""

# Order of work

PARKED_OBJECTS = 20
"""A load of more objects than this, of any kind, is answered when nothing else moves."""

BUSY_SLOTS = 128
"""Under `--memory bytes`, accesses at further places of one object wait until nothing else moves."""

# Size of the report

LISTED_MEMBERS = 512
"""One access to a block with more members than this is listed as touching "anywhere" in its object."""
