"""Where the machine passes each argument, which decides what a callee of another type receives.

`Slots` has an int for each argument or parameter, with a bit for each register and stack word that it fills.
It is empty in the usual case, where each fills one word, in their order.
"""

from __future__ import annotations

from collections.abc import Iterator

Slots = tuple[int, ...]

FLOATING_REGISTERS = 8
"""They have the lowest bits. Then come the integer registers, and then the stack."""


def in_order(count: int) -> Slots:
    return tuple([1 << (FLOATING_REGISTERS + index) for index in range(count)])


def meetings(arguments: Slots, parameters: Slots) -> Iterator[tuple[int, int]]:
    """The index of each argument with that of a parameter which it fills, or with their count for none."""
    for index, given in enumerate(arguments):
        filled = [position for position, taken in enumerate(parameters) if given & taken]
        for position in filled or (len(parameters),):
            yield index, position
