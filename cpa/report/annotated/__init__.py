"""The user's own files with the result in comments. Start with `writer`.

`comment_slots` finds where a comment changes nothing, and `line_directives` which line a position stands for.
"""

from cpa.report.annotated.writer import annotate_file, annotate_function, annotate_tree

__all__ = ["annotate_file", "annotate_function", "annotate_tree"]
