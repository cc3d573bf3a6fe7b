"""Matches the tokens that the preprocessor made of a line with the tokens that the user wrote.

The macros are not known, but a written name that is missing from the expansion must be one. So the
written line is a pattern: such names, with their arguments, are wildcards, and the rest has to be there
as it is. Whatever a wildcard matches stands at the macro's name, as it does in gcc's debug information.
"""

from __future__ import annotations

from cpa.frontend.syntax.lexer import is_name

_DEPTH_CHANGE = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}
_MOST_STARTS_TRIED = 8


def align(written: list[str], expanded: list[str], first_line_length: int) -> list[int] | None:
    """For each expanded token, the index of the written token it stands at; None if they are unrelated.

    `written` may go on over later lines; `first_line_length` of its tokens are on the first.
    """
    present = set(expanded)
    macros = [
        index
        for index, token in enumerate(written)
        if token not in present and (token.isidentifier() or is_name(token))
    ]
    start = 0
    for _ in range(_MOST_STARTS_TRIED):
        for guess_before, balanced in ((first_line_length, True), (0, True), (0, False)):
            origins = _match(written, expanded, macros, start, guess_before, balanced)
            if origins is not None:
                return origins
        # The line may open with the last arguments of a macro that was expanded on an earlier one.
        start = _after_closing(written, start)
        if start >= len(written):
            break
    return _match_ends(written, expanded)


def _after_closing(tokens: list[str], at: int) -> int:
    """The index after the first `)` from `at` on that has no `(` from `at` on, or the end."""
    depth = 0
    for index in range(at, len(tokens)):
        token = tokens[index]
        if token == "(":
            depth += 1
        elif token == ")":
            if depth == 0:
                return index + 1
            depth -= 1
    return len(tokens)


def _match(
    written: list[str], expanded: list[str], macros: list[int], start: int, guess_before: int, balanced: bool
) -> list[int] | None:
    """Match `written[start:]`, with two guesses unless `guess_before` is 0.

    One is that a macro expands alike each time. The other is that a call which ends by `guess_before`
    and still looks like a call only had its name replaced, as `open` is by `open64`. `balanced` says that no
    macro leaves a bracket open.
    """
    origins: list[int] = []
    wildcard = -1  # the macro whose expansion has begun and not ended
    for macro in [*macros, len(written)]:
        if macro < start:
            continue
        is_last = macro == len(written)
        if macro > start or is_last:
            literal = written[start:macro]
            at = len(origins)
            if wildcard >= 0 and is_last:
                at = len(expanded) - len(literal)
            elif wildcard >= 0:
                # In `STEP(1); STEP(2);` the right semicolon is the one after which STEP begins again.
                repeats = guess_before > 0 and written[macro] == written[wildcard]
                at = _find(expanded, literal + expanded[at : at + 1] if repeats else literal, at, balanced)
            if at < len(origins) or expanded[at : at + len(literal)] != literal:
                return None
            origins += [wildcard] * (at - len(origins))
            origins += range(start, macro)
            wildcard = -1
        start = macro + 1
        if written[start : start + 1] == ["("]:
            end = _after_closing(written, start + 1)
            at = len(origins)
            if (
                wildcard < 0
                and end <= guess_before
                and expanded[at + 1 : at + 2] == ["("]
                and is_name(expanded[at])
            ):
                origins.append(macro)
                continue
            start = end
        if wildcard < 0:
            wildcard = macro
    return origins if len(origins) == len(expanded) else None


def _find(tokens: list[str], literal: list[str], start: int, balanced: bool) -> int:
    """Where `literal` first occurs from `start` on, or -1. If `balanced`, outside brackets opened since."""
    first, length = literal[0], len(literal)
    depth = 0
    for index in range(start, len(tokens)):
        token = tokens[index]
        if token == first and depth <= 0 and tokens[index : index + length] == literal:
            return index
        if balanced:
            depth += _DEPTH_CHANGE.get(token, 0)
    return -1


def _match_ends(written: list[str], expanded: list[str]) -> list[int] | None:
    """The last resort: match both ends, and put the rest where they first differ."""
    shortest = min(len(written), len(expanded))
    head = tail = 0
    while head < shortest and written[head] == expanded[head]:
        head += 1
    while tail < shortest - head and written[-1 - tail] == expanded[-1 - tail]:
        tail += 1
    if head == 0 and tail < 2:
        return None
    middle = [min(head, len(written) - 1)] * (len(expanded) - head - tail)
    return [*range(head), *middle, *range(len(written) - tail, len(written))]
