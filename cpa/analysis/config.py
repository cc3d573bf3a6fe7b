"""What the user chooses about an analysis."""

from __future__ import annotations

from dataclasses import dataclass

from cpa.errors import UsageError

HEAP_MODELS = ("small", "medium", "large")
TYPE_BASED = ("typedecl", "fieldtypedecl", "smfieldtyperefs")
ANALYSES = ("flow", "burke", "andersen", "modref", *TYPE_BASED)


@dataclass(frozen=True)
class Config:
    analysis: str = "flow"
    heap: str = "medium"
    paths: int = 0
    allocators: tuple[str, ...] = ()
    budget: bool = True  # whether a huge input may be coarsened

    def __post_init__(self) -> None:
        if self.analysis not in ANALYSES:
            raise UsageError(f"unknown analysis {self.analysis!r}; choose from {', '.join(ANALYSES)}")
        if self.heap not in HEAP_MODELS:
            raise UsageError(f"unknown heap model {self.heap!r}; choose from {', '.join(HEAP_MODELS)}")
        if self.paths < 0:
            raise UsageError(f"the path length cannot be negative, but is {self.paths}")
