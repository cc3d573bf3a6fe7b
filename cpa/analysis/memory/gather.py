"""Keeps the unions of many growing values up to date, one union for all the nodes that want the same."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator

from cpa.analysis.memory.sets import EMPTY, PAGE, SetTable, Unions, members_of, pages_of, without

Delivery = tuple[Collection[int], int]
"""Some nodes, and a set that each of them receives."""

_STRETCH = 32  # bytes of a set's bits
_NO_KEYS = bytes(_STRETCH)


class _Watch:
    __slots__ = ("nodes", "value")

    def __init__(self, value: int) -> None:
        self.value = value
        self.nodes: set[int] = set()


class Gather:
    """Values filed under keys. A node watches a set of keys, and is told the union of their values."""

    def __init__(self, keys: SetTable, values: Unions) -> None:
        self._keys = keys
        self._values = values
        self.held: dict[int, int] = defaultdict(int)
        self._incoming: dict[int, list[int]] = defaultdict(list)
        self.requests: dict[int, int] = {}  # node -> the keys that it watches from now on
        self._watched: dict[int, int] = {}
        self._watches: dict[int, _Watch] = {}
        self._narrow: dict[int, list[int]] = defaultdict(list)  # key -> the small sets that hold it
        self._wide: dict[int, dict[int, int]] = defaultdict(dict)  # page -> the large sets, with their bits
        self._forget_shortcuts()

    def _forget_shortcuts(self) -> None:
        self._by_stretch: dict[tuple[int, bytes], frozenset[int]] = {}
        self._unions: dict[frozenset[int], int] = {}

    def put(self, key: int, value: int) -> None:
        self._incoming[key].append(value)

    def settle(self) -> Iterator[Delivery]:
        arrivals, outgrown = self._move_watchers()
        changed = self._file_incoming()
        changed_pages = pages_of(changed)
        for keys, values in self._grown(changed, changed_pages).items():
            watch = self._watches.get(keys)
            if watch is not None:
                values.append(watch.value)
                value = self._values.union_all(values)
                if value != watch.value:
                    watch.value = value
                    yield watch.nodes, value
        for keys, nodes in arrivals.items():
            watch = self._watches.get(keys) or self._new_watch(keys, outgrown.get(keys), changed_pages)
            watch.nodes.update(nodes)
            if watch.value:
                yield nodes, watch.value

    def _move_watchers(self) -> tuple[dict[int, list[int]], dict[int, tuple[int, int]]]:
        """For each newly watched set, its nodes, and a large part of it with the union that it had."""
        arrivals: dict[int, list[int]] = defaultdict(list)
        outgrown: dict[int, tuple[int, int]] = {}
        watched, watches = self._watched, self._watches
        for node, keys in self.requests.items():
            before = watched.get(node, EMPTY)
            if before != keys:
                watched[node] = keys
                if keys:
                    arrivals[keys].append(node)
                if before:
                    if keys not in outgrown and self._is_large_part(before, keys):
                        outgrown[keys] = before, watches[before].value
                    nodes = watches[before].nodes
                    nodes.discard(node)
                    if not nodes:
                        del watches[before]
                        for start, _ in self._keys.large[before]:
                            del self._wide[start][before]
        self.requests.clear()
        return arrivals, outgrown

    def _is_large_part(self, part: int, keys: int) -> bool:
        pages, whole = self._keys.large[part], dict(self._keys.large[keys])
        return bool(pages) and all(bits & whole.get(start, 0) == bits for start, bits in pages)

    def _file_incoming(self) -> list[int]:
        changed = []
        held, union_all = self.held, self._values.union_all
        for key, values in self._incoming.items():
            values.append(held[key])
            value = union_all(values)
            if value != values[-1]:
                held[key] = value
                changed.append(key)
        self._incoming.clear()
        if changed:
            self._forget_shortcuts()
        return changed

    def _grown(self, changed: list[int], changed_pages: dict[int, int]) -> dict[int, list[int]]:
        """For each watched set that holds a changed key, the values of those keys."""
        grown: dict[int, list[int]] = defaultdict(list)
        for key in changed:
            for keys in self._narrow.get(key, ()):
                grown[keys].append(self.held[key])
        for start, bits in changed_pages.items():
            for keys, page in self._wide.get(start, {}).items():
                if page & bits:
                    grown[keys].append(self._page_union(start, page & bits))
        return grown

    def _new_watch(self, keys: int, outgrown: tuple[int, int] | None, changed: dict[int, int]) -> _Watch:
        part, value = outgrown or (EMPTY, EMPTY)
        known = dict(self._keys.large[part])
        values = [value, *map(self.held.__getitem__, self._keys.small[keys])]
        for key in self._keys.small[keys]:
            self._narrow[key].append(keys)
        for start, bits in self._keys.large[keys]:
            self._wide[start][keys] = bits
            if unread := without(bits, without(known.get(start, 0), changed.get(start, 0))):
                values.append(self._page_union(start, unread))
        watch = self._watches[keys] = _Watch(self._values.union_all(values))
        return watch

    def _page_union(self, start: int, bits: int) -> int:
        """Large sets have stretches of keys in common, so the values of each stretch are listed once."""
        packed = bits.to_bytes(PAGE // 8, "little")
        found = []
        for offset in range(0, (bits.bit_length() + 7) // 8, _STRETCH):
            stretch = packed[offset : offset + _STRETCH]
            if stretch != _NO_KEYS:
                first = start + 8 * offset
                values = self._by_stretch.get((first, stretch))
                if values is None:
                    members = members_of(int.from_bytes(stretch, "little"))
                    values = frozenset([self.held[first + member] for member in members])
                    self._by_stretch[first, stretch] = values
                found.append(values)
        values = frozenset[int]().union(*found)
        if values not in self._unions:
            self._unions[values] = self._values.union_all(values)
        return self._unions[values]
