"""The real programs that cpa is measured and checked on.

`manifest` reads corpus/manifest.toml, `fetch` downloads and builds a program, and `__main__` is the command.
"""

from tools.corpus.manifest import Program, load_programs

__all__ = ["Program", "load_programs"]
