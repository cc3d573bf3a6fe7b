"""What the user chooses about an analysis."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from cpa.errors import UsageError

HEAP_MODELS = ("small", "medium", "large")
MEMORY_MODELS = ("typed", "bytes")
TYPE_BASED = ("typedecl", "fieldtypedecl", "smfieldtyperefs")
ANALYSES = ("flow", "burke", "andersen", "modref", *TYPE_BASED)

_CHOSEN, _DEFAULT = "chosen with --memory", "the default"
_STRICT, _NOT_STRICT = "-fstrict-aliasing", "-fno-strict-aliasing"


@dataclass(frozen=True)
class Config:
    analysis: str = "flow"
    heap: str = "medium"
    paths: int = 0
    allocators: tuple[str, ...] = ()
    budget: bool = True  # whether a huge input may be coarsened
    memory: str = ""  # "typed" or "bytes". Left out, it is "typed", and `for_units` may change that.
    memory_reason: str = _CHOSEN
    infer_allocators: bool = True  # whether the large heap model looks for pools, beyond plain wrappers
    not_allocators: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not self.memory:
            object.__setattr__(self, "memory", "typed")
            object.__setattr__(self, "memory_reason", _DEFAULT)
        if self.memory not in MEMORY_MODELS:
            raise UsageError(f"unknown memory model {self.memory!r}; choose from {', '.join(MEMORY_MODELS)}")
        if self.analysis not in ANALYSES:
            raise UsageError(f"unknown analysis {self.analysis!r}; choose from {', '.join(ANALYSES)}")
        if self.heap not in HEAP_MODELS:
            raise UsageError(f"unknown heap model {self.heap!r}; choose from {', '.join(HEAP_MODELS)}")
        if self.paths < 0:
            raise UsageError(f"the path length cannot be negative, but is {self.paths}")

    def for_units(self, units: Iterable[tuple[str, Sequence[str]]]) -> Config:
        """With the memory model that a program asks for, given the file and the flags of each unit."""
        lax = [file for file, flags in units if _gives_up_strict_aliasing(flags)]
        if not lax:
            return self
        which = f"{lax[0]} is" if len(lax) == 1 else f"{len(lax)} units, such as {lax[0]}, are"
        fact = f"{which} built with {_NOT_STRICT}"
        if self.memory_reason == _DEFAULT:
            return replace(self, memory="bytes", memory_reason=f"because {fact}")
        if (self.memory, self.memory_reason) == ("typed", _CHOSEN):
            return replace(self, memory_reason=f"{_CHOSEN}, although {fact}")
        return self


def _gives_up_strict_aliasing(flags: Sequence[str]) -> bool:
    return next((flag for flag in reversed(flags) if flag in (_STRICT, _NOT_STRICT)), None) == _NOT_STRICT
