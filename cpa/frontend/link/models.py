"""Lowers the library models that a program needs, and no others, for the program's own target."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from functools import cached_property

from cpa.frontend.link.model_index import SHIPPED_FOLDER, ModelIndex, model_files
from cpa.frontend.link.symbols import Owned
from cpa.frontend.options import UnitSpec
from cpa.frontend.toolchain.compiler import target_of
from cpa.frontend.toolchain.flags import target_flags
from cpa.frontend.units.lowerer import Lowered, Lowerer
from cpa.ir.program import Linkage, Unit

_MACHINE_FLAGS = (
    "-m",
    "--target=",
    "--sysroot=",
    "-isysroot",
    "-fshort-",
    "-fsigned-char",
    "-funsigned-char",
)
_ORIGINAL = "__cpa_model_"


class ModelLibrary:
    def __init__(self, folders: Sequence[str], sample: UnitSpec, lowerer: Lowerer) -> None:
        """`sample` is a unit of the program, whose compiler and flags the models share."""
        self.lowered: dict[str, Lowered] = {}
        self._files = model_files(folders)
        self._sample = sample
        self._lowerer = lowerer
        self._requested: set[str] = set()

    @cached_property
    def index(self) -> ModelIndex:
        return ModelIndex(self._files)

    def prepare(self) -> None:
        """Does ahead what `load` would, as far as that does not depend on the program."""
        if self.index.files:
            target_of(self._sample.compiler, target_flags(self._machine_flags()))

    def is_shipped(self, name: str) -> bool:
        """Whether the name has a model, and the user has not replaced it."""
        definition = self.index.public.get(name)
        return definition is not None and os.path.dirname(definition.file) == SHIPPED_FOLDER

    def original(self, name: str) -> str | None:
        """A symbol for the model of a function, which stands even if the program defines `name` itself."""
        definition = self.index.public.get(name)
        if not definition or not definition.is_function:
            return None
        self.index.public[_ORIGINAL + name] = definition
        return _ORIGINAL + name

    def macros_of(self, header: str) -> dict[str, str]:
        """The macros that a system header defines for the program's target."""
        return target_of(self._sample.compiler, (*self._machine_flags(), "-include", header)).macros

    def load(self, names: Iterable[str], defined: Iterable[str]) -> None:
        """Makes the models of `names` ready for `find`, for a program that itself defines `defined`."""
        self._requested.update(name for name in names if name in self.index.public)
        facts = {*map(_uses_switch, self._requested), *(f"CPA_DEFINES_{name}" for name in defined)}
        switches = sorted(facts & self.index.switches)
        wanted = self.index.closure(self._requested)
        specs = [self._spec(file, frozenset(wanted[file]), switches) for file in sorted(wanted)]
        fresh = [s for s in specs if s.file not in self.lowered or self.lowered[s.file].spec != s]
        for lowered in self._lowerer.lower(fresh, lambda _: None):
            self.lowered[lowered.spec.file] = lowered

    def is_ready(self, name: str) -> bool:
        """Whether `find` can answer for this name without another `load`."""
        definition = self.index.public.get(name)
        if not definition or name in self._requested:
            return True
        lowered = self.lowered.get(definition.file)
        in_hand = bool(lowered and definition.model in (lowered.spec.wanted or ()))
        return in_hand and _uses_switch(name) not in self.index.switches

    def find(self, name: str) -> Owned | str | None:
        """The model of an external name, or the name of which it is an alias."""
        definition = self.index.public.get(name)
        if not definition or definition.file not in self.lowered:
            return None
        unit = self.lowered[definition.file].unit
        if definition.model in unit.aliases:
            return unit.aliases[definition.model]
        static_namesakes = (f for f in unit.functions.values() if f.name == definition.model)
        return self.own(unit, definition.model) or next(
            (self.own(unit, f.symbol) for f in static_namesakes), None
        )

    @staticmethod
    def own(unit: Unit, symbol: str) -> Owned | None:
        item = unit.functions.get(symbol) or unit.objects.get(symbol)
        return Owned(item, unit) if item and item.linkage is not Linkage.DECLARED else None

    def _machine_flags(self) -> list[str]:
        return [flag for flag in self._sample.flags if flag.startswith(_MACHINE_FLAGS)]

    def _spec(self, file: str, wanted: frozenset[str], switches: list[str]) -> UnitSpec:
        sample = self._sample
        flags = self._machine_flags()
        flags += [f"-I{SHIPPED_FOLDER}", "-DCPA_USES", *(f"-D{switch}" for switch in switches)]
        if os.path.dirname(file) == SHIPPED_FOLDER:
            label = f"<{os.path.basename(file)}>"
            return UnitSpec(file, sample.compiler, tuple(flags), wanted=wanted, label=label)
        # The user's models may include the project's own headers.
        flags += [flag for flag in sample.flags if not target_flags([flag])]
        argument = os.path.abspath(file) if sample.directory else ""
        return UnitSpec(
            file, sample.compiler, tuple(flags), sample.directory, argument, 0, wanted, f"<{file}>"
        )


def _uses_switch(name: str) -> str:
    return f"CPA_USES_{name.removeprefix(_ORIGINAL)}"
