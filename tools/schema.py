"""Writes cpa/report/report.schema.json from the annotations in cpa/report/model.py."""

import json
import re

from cpa.report.json_report import json_schema
from tools.shell import ROOT

_STRING = r'"(?:[^"\\]|\\.)*"'


def main() -> None:
    text = json.dumps(json_schema(), indent=2)
    for flat in (rf'\[(?:{_STRING}|[^"\[\]{{}}])*\]', rf'\{{(?:{_STRING}|[^"{{}}])*\}}'):  # each on one line
        text = re.sub(flat, lambda match: json.dumps(json.loads(match[0])), text)
    (ROOT / "cpa/report/report.schema.json").write_text(text + "\n")


if __name__ == "__main__":
    main()
