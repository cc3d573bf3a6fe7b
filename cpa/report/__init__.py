"""The result of an analysis, and the forms in which it is written. Start with `model`.

Each form takes a `Report` and nothing else of the analysis, so one that `json_loader` has read can be
written in every form:

    text, json_report
    annotated     the user's files with comments; with comment_slots, line_directives and source_text
    html          packs the report for the scripts in viewer/
    dot           draws `graphs`, or the smaller `sketch`

What the forms say alike is worded once: `sets` and `ranking` name a set, `sites` a line's accesses and calls,
and `overview` and `summary` the program as a whole. `precision` and `conflicts` measure a result.
"""
