"""What the preprocessor hands to the parser."""

from __future__ import annotations

from dataclasses import dataclass

from cpa.frontend.paths import report_path


@dataclass(frozen=True)
class Preprocessed:
    """One translation unit after preprocessing, line markers included."""

    text: str  # decoded as UTF-8 with surrogateescape
    file: str  # the main source file, as reports name it
    key: str  # unique in the program; starts every symbol that is not an external name
    directory: str  # where the preprocessor ran; empty for the current folder
    macros: dict[str, str]  # what the compiler predefines under this unit's flags
    flags: tuple[str, ...]  # the flags that affect the language or the layout
    library: bool = False  # a file of models
    wanted: frozenset[str] | None = None  # of a file of models, the only names that need be read
    with_types: bool = False  # whether to gather the facts of `cpa.ir.types`
    symbols: tuple[tuple[str, str], ...] = ()  # the external names that are not their own symbol

    def path_of(self, marker_name: str) -> str:
        """The file that a line marker names, as a path that opens from the current folder."""
        if marker_name.startswith("<"):
            return marker_name
        return report_path(marker_name, self.directory)
