"""SELECT nodes: the part of one set that another chooses."""

from __future__ import annotations

from enum import IntEnum

from cpa.analysis.memory.location_sets import LOW, SHIFT
from cpa.analysis.memory.mixture import Mixture
from cpa.analysis.memory.sets import EMPTY


class Selection(IntEnum):
    TYPED_POOL = 0  # in a pool whose blocks keep their fields apart
    BYTE_POOL = 1  # in any other pool
    ANY_POOL = 2
    NOT_POOL = 3  # outside the objects of the other set
    RETURNED_BLOCK = 4  # in a carved block that the other set is in too
    SAME_OBJECTS = 5  # in the objects of the other set
    IF_ANY = 6  # all of it, unless the other set is empty


def selected(mixture: Mixture, first: int, second: int, selection: int) -> int:
    if selection == Selection.IF_ANY:
        return first if second else EMPTY
    locations = mixture.locations
    table, others = locations.object_sets, mixture.equal_to(locations.objects_in(second))

    def kept(group: int) -> int:
        objects, place = group & LOW, locations.spots[group >> SHIFT].place
        if selection == Selection.NOT_POOL:
            return table.difference(objects, others)
        if selection == Selection.SAME_OBJECTS:
            return table.intersection(objects, others)
        carved = locations.carved.objects(objects)
        if selection == Selection.RETURNED_BLOCK:
            return table.intersection(
                table.union(carved, table.intersection(objects, mixture.stand_in)), others
            )
        by_bytes = place is None or any(array.stride == 1 for array in place.arrays)
        is_kept = selection == Selection.ANY_POOL or by_bytes == (selection == Selection.BYTE_POOL)
        return table.difference(objects, carved) if is_kept else EMPTY

    groups = [group & ~LOW | kept(group) for group in locations.groups[first]]
    return locations.of_ordered(tuple([group for group in groups if group & LOW]))
