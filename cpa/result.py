"""What `cpa.analyze` returns."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cpa.frontend.load import Loaded
    from cpa.report.model import Report


class Result:
    """A finished analysis. `report` holds it as plain data, field for field like the JSON report."""

    def __init__(self, report: Report, loaded: Loaded | None = None) -> None:
        self.report = report
        self._loaded = loaded
