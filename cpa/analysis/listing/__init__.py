"""`--format ir`: the program in the SSA form of the thesis's section 4.2.1. Start with `lines`.

The analysis itself needs no names for regions (see `flow.reaching`), so they are made here, for the reader.
`lists` takes from the solution the regions that each operation references and modifies, and `versions`
names them and places their phis.
"""

from cpa.analysis.listing.lines import ir_listing

__all__ = ["ir_listing"]
