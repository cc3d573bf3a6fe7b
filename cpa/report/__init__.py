"""The result of an analysis (`model`) and the forms in which it is written.

Each form takes a `Report` and nothing else of the analysis, so a report loaded from JSON can be
written in every form: `text`, `json_report`, `annotated`, `html`, `dot` and `graphs`. What the forms
say alike is worded once, in `sets` (how a set is named), `sites` (a line's accesses and calls) and
`summary` (notes and statistics).
"""
