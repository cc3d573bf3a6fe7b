"""Writes a report as JSON, one record to a line. `json_loader` reads it back.

The output is ASCII. A byte of a file name that is not UTF-8 is written as the escape of a lone
surrogate, from which `os.fsencode` restores it. `report.schema.json` describes the format. Fields
may be added within a schema version; changing or removing one needs a new version.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from json.encoder import encode_basestring_ascii

from cpa.report import summary
from cpa.report.json_loader import SCHEMA_VERSION, is_saved_report, load_report
from cpa.report.model import AccessSite, CallSite, Region, Report

__all__ = ["is_saved_report", "json_chunks", "load_report", "render_json"]

_encode = json.JSONEncoder(separators=(",", ":")).encode


def render_json(report: Report) -> str:
    return "".join(json_chunks(report))


def json_chunks(report: Report) -> Iterator[str]:
    """The JSON text piece by piece, since that of a large program runs to many megabytes."""
    tables: dict[str, Iterable[str]] = {
        "assumptions": map(_encode, summary.assumptions(report)),
        "files": map(_encode, report.files),
        "regions": map(_region, report.regions),
        "sets": _sets(report),
        "accesses": map(_access, report.accesses),
        "named_accesses": map(_access, report.named_accesses),
        "calls": map(_call, report.calls),
        "functions": (_encode(function._asdict()) for function in report.functions),
        "contents": (f'{{"region":{region},"targets":{targets}}}' for region, targets in report.contents),
        "variables": (
            _encode({"function": function, "name": name, "targets": targets})
            for function, name, targets in report.variables
        ),
        "local_uses": (_encode(local._asdict()) for local in report.local_uses),
        "digests": (_encode({"file": file, "sha256": digest}) for file, digest in report.digests.items()),
        "diagnostics": (_encode(diagnostic._asdict()) for diagnostic in report.diagnostics),
    }
    yield f'{{\n"schema_version":{SCHEMA_VERSION},\n"config":{_encode(report.config)},\n'
    for name, records in tables.items():
        yield f'"{name}":['
        separator = "\n"
        for record in records:
            yield separator + record
            separator = ",\n"
        yield "\n],\n"
    mod, ref = report.asynchronous
    yield f'"asynchronous":{{"mod":{mod},"ref":{ref}}},\n'
    yield f'"stats":{json.dumps(report.stats, indent=1)}\n}}\n'


def _sets(report: Report) -> Iterator[str]:
    # Large programs have millions of members, so each number is turned into text only once.
    numerals = [str(index) for index in range(len(report.regions))]
    for members in report.sets:
        yield "[" + ",".join([numerals[member] for member in members]) + "]"


def _region(region: Region) -> str:
    record = region._asdict()
    if region.folds:
        record["folds"] = [fold._asdict() for fold in region.folds]
    else:
        del record["folds"]
    for name in ("member", "whole"):
        if record[name] is None:
            del record[name]
    return _encode(record)


def _place(site: AccessSite | CallSite) -> str:
    file, function = encode_basestring_ascii(site.file), encode_basestring_ascii(site.function)
    return f'"file":{file},"line":{site.line},"column":{site.column},"function":{function}'


def _access(site: AccessSite) -> str:
    expr = encode_basestring_ascii(site.expr)
    return f'{{{_place(site)},"kind":"{site.kind}","expr":{expr},"targets":{site.targets}}}'


def _call(site: CallSite) -> str:
    callees = ",".join(map(encode_basestring_ascii, site.callees))
    more = f',"expr":{encode_basestring_ascii(site.expr)}' if site.expr else ""
    if not site.reached:
        more += ',"reached":false'
    if (own := site.library) is not None:
        more += f',"library":{{"mod":{own.mod},"ref":{own.ref},"callbacks":{own.callbacks}}}'
    return (
        f'{{{_place(site)},"indirect":{"true" if site.indirect else "false"},"callees":[{callees}],'
        f'"arguments":[{",".join(map(str, site.arguments))}],'
        f'"result":{site.result},"mod":{site.mod},"ref":{site.ref}{more}}}'
    )
