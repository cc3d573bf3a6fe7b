"""Runs a program and compares what it touched with a report.

Nothing here uses the parser or the lowering, so their mistakes show up too. The compiler's thread
sanitizer instruments the program, and our own runtime takes the place of the sanitizer's.

    with instrument(units) as program:          # build.py, with debuginfo.py and layout.py
        program.run(Run(["input.txt"]))         # as often as needed; see runtime/
        observations = program.observations()   # log.py
    verdict = compare(observations, report)     # comparison.py; cheap, so any number of reports

The comparison finds the report's entry for each piece of machine code (statements.py, sites.py) and
the report's regions for each piece of memory (regions.py). Then it checks accesses.py, puns.py,
blocks.py and calls.py in turn, and output.py prints the verdict.
"""

from cpa.check.build import Instrumented, instrument
from cpa.check.comparison import compare
from cpa.check.log import Observations
from cpa.check.runs import Run
from cpa.check.verdict import Miss, Verdict

__all__ = ["Instrumented", "Miss", "Observations", "Run", "Verdict", "compare", "instrument"]
