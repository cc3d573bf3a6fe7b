"""A form is a piece of C with holes.

`{int}` and the like stand for an expression of a type in `basics.TYPES`. `{=int}` stands for an lvalue,
`{int!}` for a value that outlives the function, `{body}` for statements, and `{alloc}` for a function
that is called like `malloc`. `@` becomes a number that makes a name unique, and `#` a small constant.
In a statement, a bar starts a new line. A doubled brace is a single one.
"""

from __future__ import annotations

import re
import textwrap
from typing import NamedTuple


class Form(NamedTuple):
    feature: str
    text: str
    weight: int = 1


def one_per_line(listing: str) -> list[Form]:
    """Each line is a feature, a weight and a form."""
    rows = (line.split(None, 2) for line in listing.strip().splitlines())
    return [Form(feature, text, int(weight)) for feature, weight, text in rows]


def blocks(feature: str, listing: str) -> list[Form]:
    """Each paragraph is the inside of a compound statement."""
    paragraphs = textwrap.dedent(listing).strip().split("\n\n")
    return [Form(feature, "|".join(["{", *text.splitlines(), "}"])) for text in paragraphs]


def by_name(listing: str) -> dict[str, str]:
    """Each paragraph is a definition, which the comment on its first line names."""
    return dict(re.findall(r"^// (\w+)\n(.+?)(?=\n\n|\n\Z)", listing, re.MULTILINE | re.DOTALL))
