"""Asks about a snippet at lines that it marks with a comment such as `//here`."""

import os

import pytest

import cpa
from tests.support import write_files


class Asker:
    def __init__(self, files, **options):
        """Saves the snippet in the current folder, and analyses it."""
        self.files = files if isinstance(files, dict) else {"prog.c": files}
        self.result = cpa.analyze(write_files(os.curdir, files), **{"jobs": 1, **options})

    def place(self, mark):
        (found,) = [
            (name, number)
            for name, text in self.files.items()
            for number, line in enumerate(text.split("\n"), 1)
            if line.endswith(f"//{mark}")
        ]
        return found

    def answer(self, expr, mark="here"):
        return self.result.points_to(*self.place(mark), expr)

    def names(self, expr, mark="here"):
        return set(self.answer(expr, mark).names)

    def alias(self, first, second, mark="here"):
        return self.result.alias(*self.place(mark), first, second).answer

    def why(self, expr, region, mark="here"):
        return self.result.why(*self.place(mark), expr, region).steps

    def error(self, expr, mark="here"):
        with pytest.raises(cpa.UsageError) as caught:
            self.answer(expr, mark)
        return str(caught.value)
