"""Where in the source something stands."""

from typing import NamedTuple


class Position(NamedTuple):
    """A place in the user's own file. Lines and columns start at 1; a column counts characters."""

    file: str
    line: int
    column: int
