"""The flow-sensitive stage: a load yields only what the stores that reach it wrote. Start with `rounds`.

Each round names the stores in `definitions`, finds those that reach each load in `reaching` and `versions`,
and runs the common solver again.
"""
