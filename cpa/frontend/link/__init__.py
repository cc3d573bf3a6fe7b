"""Joins the units and the library models that they need into one program. Start with `assemble`.

Before that, `binding` gives each name the symbol that the real linkers gave it: `choice` picks among the
builds of a file, `wrapping` follows --wrap, `assignments` follows --defsym and scripts, and `namesakes`
does what the dynamic linker does. `symbols` then picks one definition for each symbol.

`model_index` and `models` fetch a model for each name that is still undefined, and `start` builds the code
that calls the entry points.
"""
