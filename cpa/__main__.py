"""`python -m cpa` is the `cpa` command."""

from cpa.cli import run_command

run_command()
