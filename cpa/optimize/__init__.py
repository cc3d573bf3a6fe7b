"""Turns the result of an analysis into fewer loads and stores: C in, C out.

All four passes share one mechanism. Each access path of a function has a temporary, and dataflow over the
function's flow graph finds where the temporary is sure to hold the path's value. The passes differ in what
may set it, and in where they add loads and stores. Read the files in this order:

    facts, hazards                          what the report and the IR say about an access or a call
    graph                                   paths, events, blocks and slots
    tracing/                                builds the graph from the typed tree
    function                                runs kills, promotion, placement and reuse over it
    printer, temporaries, explain           turn the decisions into C and into remarks
    unit, program                           put the files together

The output is right if the analysis is sound for the program, and the program has no undefined behaviour.
"""

from cpa.optimize.facts import Facts
from cpa.optimize.passes import PASSES
from cpa.optimize.program import Optimized, optimize_units

__all__ = ["PASSES", "Facts", "Optimized", "optimize_units"]
