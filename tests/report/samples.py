"""Reports built by hand, so that the forms are tested apart from the analysis."""

from cpa.ir.program import Diagnostic
from cpa.report.model import AccessSite, CallSite, Fold, FunctionSummary, Region, Report

CONFIG = {"analysis": "flow", "heap": "medium", "paths": 0}

SOURCE = """\
/* Two counters,
   and a way to pick one. */
int total, spare;
void put(int *slot, int value) { *slot = value; }
void unused(int *p) { *p = 0; }
void log_it(int *);
int main(int argc, char **argv) {
    struct { int *left, *right[2]; } pair = {&total, {&spare}}, *view = &pair;
    void (*action)(int *, int) = put;
    action(argc ? view->left : view->right[1], 1); // either
    put(&total, *view->left);
    log_it(&spare);
    return total;
}
"""

# Every way in which a name can upset C comments, DOT, HTML or an encoder.
AWKWARD_NAMES = (
    '"*/ int injected; /*"',
    "ends in a backslash\\",
    '"what??/"',
    "???/",
    "/*/",
    '"quoted \\" and \\N \\l"',
    "line\nbreak\r\0\x1b[31m",
    "</script><img src=x onerror=alert(1)><!--<script>",
    "&amp; &#xZZ; {{data}} a:b -> {c}",
    "caf\udce9.c",
    "größe \U0001f600 \u202e \u2028",
    "node",
    "x" * 20_000,
)


def counters_report(folder):
    """The report of SOURCE, which is saved in `folder`."""
    path = folder / "prog.c"
    path.write_text(SOURCE)
    file = str(path)
    return Report(
        config=dict(CONFIG),
        regions=[
            Region("total", "total", 0, "global", file, 3),
            Region("spare", "spare", 0, "global", file, 3),
            Region("main::pair.left", "main::pair", 0, "local", file, 8),
            Region("main::pair.right", "main::pair", 8, "local", file, 8, (Fold(8, 8, 24),)),
            Region("main::pair.*", "main::pair", None, "local", file, 8),
            Region("put", "put", 0, "function", file, 4),
            Region("<outside>", "<outside>", None, "external", None, None),
        ],
        sets=[(), (0,), (1,), (0, 1), (2,), (3,), (5,), (1, 6), (4,)],
        accesses=[
            AccessSite(file, 4, 34, "put", "store", "*slot", 3),
            AccessSite(file, 5, 23, "unused", "store", "*p", 0),
            AccessSite(file, 10, 19, "main", "load", "view->left", 4),
            AccessSite(file, 10, 32, "main", "load", "view->right[1]", 5),
            AccessSite(file, 11, 17, "main", "load", "*view->left", 1),
            AccessSite(file, 11, 18, "main", "load", "view->left", 4),
        ],
        calls=[
            CallSite(file, 10, 5, "main", True, ("put",), (3, 0), 0, 3, 0),
            CallSite(file, 11, 5, "main", False, ("put",), (1, 0), 0, 1, 0),
            CallSite(file, 12, 5, "main", False, ("log_it",), (2,), 0, 7, 7),
        ],
        functions=[
            FunctionSummary("put", file, 4, True, 3, 0, 4),
            FunctionSummary("unused", file, 5, False, 0, 0, 5),
            FunctionSummary("main", file, 7, True, 3, 3, 14),
        ],
        diagnostics=[Diagnostic("unknown-function", "log_it has no body and no model", file, 12)],
        stats={"regions": 7, "objects": 5, "ssa_names": 1234, "mean_set_size": 1.2, "mean_set_objects": 1.2},
        files=[file],
        named_accesses=[
            AccessSite(file, 8, 38, "main", "store", "pair", 8),
            AccessSite(file, 13, 12, "main", "load", "total", 1),
        ],
        contents=[(2, 1), (3, 2), (6, 7)],
        variables=[("put", "slot", 3), ("main", "view", 4), ("main", "action", 6)],
        asynchronous=(2, 1),
    )


def stores_report(places, files, names=("cell",)):
    """A store `*p` to all of `names` at each (file, line) of `places`."""
    return Report(
        config=dict(CONFIG),
        regions=[Region(name, name, 0, "global", None, None) for name in names],
        sets=[(), tuple(range(len(names)))],
        accesses=[AccessSite(str(file), line, 1, "f", "store", "*p", 1) for file, line in places],
        calls=[],
        functions=[],
        diagnostics=[],
        stats={},
        files=[str(file) for file in files],
    )


def awkward_report(file):
    """Each of AWKWARD_NAMES as a region, a function, an expression, a variable and a message."""
    report = stores_report([(file, 1)], [file], AWKWARD_NAMES)
    for index, name in enumerate(AWKWARD_NAMES):
        report.functions.append(FunctionSummary(name, str(file), 1, True, 1, 1, 1))
        report.accesses.append(AccessSite(str(file), 1, 1, name, "load", name, 1))
        report.calls.append(CallSite(str(file), 1, 1, name, True, AWKWARD_NAMES, (1,), 1, 1, 1))
        report.diagnostics.append(Diagnostic("odd", name, name, 1))
        report.contents.append((index, 1))
        report.variables.append((name, name, 1))
    return report


def pool_report():
    """One heap name for two structs, whose members share offsets and differ in cell."""

    def place(struct, member, offset, cell):
        holder = f"heap@a.c:1 (struct {struct})"
        return Region(
            *(f"{holder}.{member}", "heap@a.c:1", offset, "heap", "a.c", 1, (), cell),
            member=f"struct {struct}.{member}",
            whole=None if offset else holder,
        )

    return Report(
        config=CONFIG | {"memory": "typed"},
        regions=[
            place("job", "next", 0, 1),
            place("pane", "id", 0, 2),
            place("job", "freecb", 8, 3),
            place("pane", "name", 8, 4),
            Region("heap@a.c:1.*", "heap@a.c:1", None, "heap", "a.c", 1),
        ],
        sets=[(), (0,), (1,), (2,), (3,), (4,)],
        accesses=[
            AccessSite("a.c", 2, 1, "main", "store", "job->next", 1),
            AccessSite("a.c", 3, 1, "main", "store", "job->freecb", 3),
            AccessSite("a.c", 4, 1, "main", "store", "pane->name", 4),
            AccessSite("a.c", 5, 1, "main", "load", "*bytes", 5),
        ],
        calls=[CallSite("a.c", 1, 1, "main", False, ("grab",), (), 1, 0, 0)],
        functions=[FunctionSummary("main", "a.c", 1, True, 0, 0, 6)],
        diagnostics=[],
        stats={},
        files=["a.c"],
        contents=[(0, 1), (3, 1)],
        variables=[("main", "job", 1), ("main", "pane", 2)],
    )
