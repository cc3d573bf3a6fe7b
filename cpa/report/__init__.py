"""The result of an analysis, and the forms in which it is written. Start with `model`.

Each form takes a `Report` and nothing else of the analysis, so one that `json_loader` has read can be
written in every form:

    text
    json_report   with `json_loader`, follows the shapes that `json_shapes` derives from the model
    annotated/    the user's files with comments
    html          packs the report for the scripts in viewer/
    dot/          draws `graphs`

What the forms say alike is worded once: `sets` and `ranking` name a set, `sites` a line's accesses and calls,
and `overview` and `summary` the program as a whole. `precision` and `conflicts` measure a result.
"""
