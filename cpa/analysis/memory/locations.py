"""The objects of one analysis, the locations in them, and steps on sets of locations."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from math import inf

from cpa.analysis import tuning
from cpa.analysis.memory import copies
from cpa.analysis.memory.cells import ANY, ANY_CELL, FRESH, LOOSE, PLAIN, Cells, Kind, Label
from cpa.analysis.memory.declared_steps import IN_BUFFER, is_lenient_step
from cpa.analysis.memory.location_sets import LOW, SHIFT, LocationSets, Widening
from cpa.analysis.memory.objects import (
    NO_BOUNDS,
    NO_BYTES,
    AbstractObject,
    Layout,
    Storage,
    buffer_layout,
    declared_object,
    layout_of,
)
from cpa.analysis.memory.places import Place
from cpa.analysis.memory.puns import Puns
from cpa.analysis.memory.sets import EMPTY, pages_of
from cpa.analysis.memory.steps import ANYWHERE, ByteSteps, Spot, Step, Use, lacks_member
from cpa.analysis.memory.typed_steps import TypedSteps
from cpa.ir.ops import Move, Offset
from cpa.ir.program import Program

_STEPS_FROM_ANYWHERE = (
    Move.FIELD,
    Use.ACCESS,
    Use.PIECE,
    Use.OPEN,
    Use.RESIZE,
    Use.WHOLE,
    Use.COPY_FROM,
    Use.COPY_TO,
)  # all others stay there


Take = Callable[[Spot, Layout], list[Spot]]
Marks = set[int | str]


class Category(dict[int, int]):
    """Maps a set to its part that lies in objects of some category."""

    def __init__(self, locations: Locations, includes: Callable[[AbstractObject], bool]) -> None:
        self._locations = locations
        self._includes = includes
        self._excluded: set[int] = set()
        self._excluded_pages: dict[int, int] = {}
        self._judged = 0  # the two above cover the objects below this one
        self._of_objects = {EMPTY: EMPTY}

    def __missing__(self, pointer: int) -> int:
        groups = [group & ~LOW | self.objects(group & LOW) for group in self._locations.groups[pointer]]
        part = self[pointer] = self._locations.of_ordered(tuple([each for each in groups if each & LOW]))
        return part

    def objects(self, objects: int) -> int:
        """The same for a set of objects."""
        part = self._of_objects.get(objects)
        if part is None:
            known, table = self._locations.objects, self._locations.object_sets
            if self._judged < len(known):
                found = [n for n in range(self._judged, len(known)) if not self._includes(known[n])]
                self._excluded.update(found)
                pages_of(found, self._excluded_pages)
                self._judged = len(known)
            if table.large[objects]:
                part = table.less(objects, self._excluded_pages)
            else:
                part = table.of(set(table.small[objects]) - self._excluded)
            self._of_objects[objects] = part
        return part


class Locations(LocationSets):
    def __init__(self, program: Program, typed: bool = False, budget: bool = True) -> None:
        super().__init__()
        self.program = program
        self.objects: list[AbstractObject] = []
        self.spots: list[Spot] = [ANYWHERE]
        self.moves: list[Step] = []
        self.moved_sets: list[dict[int, int]] = []  # for each of `moves`, the results so far
        self.cells = Cells(program.pointer_size)
        self.typed = TypedSteps(self.cells, Puns(self.cells, program)) if typed else None
        self._steps = self.typed or ByteSteps(_farthest(program) if not budget else 1 << 62)
        self._undivided: set[int] = set()
        limits = (tuning.CROWD, tuning.BLUR) if budget else (inf, inf)
        self.widening = None if typed else Widening(self.object_sets, self._undivided, *limits)
        self._by_key: dict[Hashable, int] = {}
        self._spot_numbers = {ANYWHERE: 0}
        self._wider = [-1]  # by spot: the one with the same label and no place, which includes it
        self._move_indexes: dict[Step, int] = {}
        self._moved_groups: list[dict[int, list[int]]] = []
        self._outcomes: dict[Hashable, dict[int, tuple[int, ...]]] = defaultdict(dict)  # by layout, last
        self._last_mapped: dict[Hashable, tuple[int, list[int]]] = {}
        self._layouts: list[Layout] = []
        self._marks: list[frozenset[int | str] | None] = []  # by layout
        self._buffer_of: list[int] = []  # by layout: that of a bare buffer as large as its largest, or -1
        self._layout_numbers: dict[Layout, int] = {}
        self._layout_of: list[int] = []
        self._memberless: dict[int, dict[int, int]] = defaultdict(dict)  # code and text as pages, by layout
        self._by_layout: dict[int, list[tuple[int, int]]] = {}
        self._note_spots: set[int] = set()
        self._notes: dict[int, tuple[int, int]] = {}
        self._wanted: dict[tuple[int, int], frozenset[Label]] = {}
        self._wanted_at: dict[tuple[int, int], dict[int, list[Label]]] = defaultdict(dict)  # by layout, last
        self._notes_by_mark: dict[int, dict[int | str, list[int]]] = {}
        self._origins: dict[Hashable, int] = {}
        self._origins_by_note: dict[Label, dict[int, list[int]]] = defaultdict(dict)
        self.functions = Category(self, lambda made: made.kind == "function")
        self.data = Category(self, lambda made: made.kind != "function")
        self.holders = Category(self, lambda made: made.kind not in ("function", "string"))
        self.variables = Category(self, lambda made: made.kind not in ("function", "string", "heap"))
        self.lasting = Category(self, lambda made: made.kind != "function" and not made.temporary)
        self.carved = Category(self, lambda made: made.carved)
        self.changing = Category(self, lambda made: not (made.read_only or made.temporary))
        self.writable = Category(self, lambda made: not made.read_only)

    def named(self, symbol: str, frame: Hashable = None, owner: Hashable = None) -> int:
        """The object of a symbol. Each `owner`, which runs in some `frame`, gets its own copy of a local."""
        symbol = self.program.resolve(symbol)
        key = symbol if frame is None else (symbol, frame, owner)
        known = self._by_key.get(key)
        if known is not None:
            return known
        source = self.program.objects.get(symbol)
        if source is None:
            is_data = not self.typed or self.typed.puns.signatures.may_be_data(symbol)
            return self.add(
                key, AbstractObject("function", symbol, NO_BOUNDS if is_data else NO_BYTES, True, True)
            )
        return self.add(key, declared_object(source, source.function if frame is None else frame))

    def add(self, key: Hashable, made: AbstractObject) -> int:
        """The object known by `key`, which is `made` if there is none yet."""
        index = self._by_key.get(key)
        if index is None:
            index = self._by_key[key] = len(self.objects)
            self.objects.append(made)
            self._layout_of.append(self._layout_number(layout_of(made)))
            if made.undivided:
                self._undivided.add(index)
            if self.layout(index).storage in (Storage.CODE, Storage.TEXT):
                pages_of([index], self._memberless[self._layout_of[index]])
        return index

    def _layout_number(self, layout: Layout) -> int:
        number = self._layout_numbers.get(layout)
        if number is None:
            marks, buffer = None, -1
            if self.typed and layout.storage is Storage.DECLARED:
                contents = self.typed.declared.contents(layout)
                sizes = [leaf.end - leaf.start for leaf in contents.buffers]
                stand_in = buffer_layout(max(sizes)) if sizes else None
                if stand_in != layout:
                    marks, buffer = contents.marks, self._layout_number(stand_in) if stand_in else -1
            number = self._layout_numbers[layout] = len(self._layouts)
            self._layouts.append(layout)
            self._marks.append(marks)
            self._buffer_of.append(buffer)
        return number

    def at(self, owner: int, place: Place | None, label: Label = ANY) -> int:
        return self._number(Spot(None if self.objects[owner].undivided else place, label)) | owner

    def address_of(self, owner: int, is_librarys: bool = False) -> int:
        """The set that holds the start of an object. What a library lays out goes by offset alone."""
        made = self.objects[owner]
        is_librarys |= made.kind == "external" and not made.undivided
        is_fresh = self.typed and self.layout(owner).storage is Storage.UNTYPED and not is_librarys
        return self.single(self.at(owner, Place(0), FRESH if is_fresh else ANY))

    def object_of(self, location: int) -> int:
        return location & LOW

    def made(self, location: int) -> AbstractObject:
        return self.objects[location & LOW]

    def place_of(self, location: int) -> Place | None:
        return self.spots[location >> SHIFT].place

    def label_of(self, location: int) -> Label:
        return self.spots[location >> SHIFT].label

    def unlabelled(self, location: int) -> int:
        return self.at(location & LOW, self.place_of(location))

    def within(self, pointer: int, owner: int) -> list[int]:
        """The addresses of a set that lie in one object."""
        groups = self.groups[self.without_notes(pointer)[0]]
        return [group & ~LOW | owner for group in groups if self.object_sets.contains(group & LOW, owner)]

    def layout(self, location: int) -> Layout:
        return self._layouts[self._layout_of[location & LOW]]

    def move_index(self, step: Step) -> int:
        index = self._move_indexes.get(step)
        if index is None:
            index = self._move_indexes[step] = len(self.moves)
            self.moves.append(step)
            self.moved_sets.append({EMPTY: EMPTY})
            self._moved_groups.append({})
        return index

    def after(self, pointer: int, steps: Iterable[Step]) -> int:
        for step in steps:
            pointer = self.moved(pointer, self.move_index(step))
        return pointer

    def moved(self, pointer: int, move: int) -> int:
        """The set `pointer` after the step `moves[move]`."""
        result = self.moved_sets[move].get(pointer)
        if result is None:
            known, groups = self._moved_groups[move], set()
            for group in self.groups[pointer]:
                if group not in known:
                    known[group] = self._move_group(group, move)
                groups.update(known[group])
            result = self.moved_sets[move][pointer] = self.of_groups(groups)
        return result

    def mapped(self, pointer: int, key: Hashable, take: Take) -> int:
        """The set after any function of spots and layouts, for which `key` stands."""
        return self.of_groups(
            [new for old in self.groups[pointer] for new in self._mapped_anew(old, key, take, None)]
        )

    def layouts_in(self, objects: int) -> list[Layout]:
        return [self._layouts[number] for number, _ in self._layouts_in(objects)]

    def forget(self) -> None:
        super().forget()
        self.object_sets.forget()
        self._outcomes.clear()
        self._origins_by_note.clear()
        self._last_mapped, self._wanted, self._notes_by_mark, self._origins = {}, {}, {}, {}
        self._moved_groups = [{} for _ in self.moves]

    def without_notes(self, value: int) -> tuple[int, int]:
        """Splits what memory holds into addresses, and the notes that copies have left."""
        parts = self._notes.get(value) if self._note_spots else (value, EMPTY)
        if parts is None:
            groups = self.groups[value]
            notes = tuple([group for group in groups if group >> SHIFT in self._note_spots])
            rest = tuple([group for group in groups if group >> SHIFT not in self._note_spots])
            parts = self._notes[value] = self.of_ordered(rest), self.of_ordered(notes)
        return parts

    def origins(self, pointer: int, size: int, notes: int) -> int:
        """Where a load through `pointer` reads on, given the notes that it has found there and on its way."""
        wanted = self._wanted_by(pointer, size)
        found = self._origins.get((wanted, notes))
        if found is None:
            found, asked, new = EMPTY, set[Label](), set(wanted)
            while new:  # what was copied as a single scalar may have come there by another copy
                found = self.union_all([found, *[self._origin(notes, label) for label in new]])
                asked |= new
                labels = (self.label_of(group) for group in self.groups[found])
                new = {label.source or label for label in labels if label.shape} - asked
            self._origins[wanted, notes] = found
        return found

    def _origin(self, notes: int, wanted: Label) -> int:
        found = self._origins.get((notes, wanted))
        if found is None:
            parts, known = set[int](), self._origins_by_note[wanted]
            for group in self._notes_for(notes, wanted):
                if group not in known:
                    known[group] = self._origin_by_note(group, wanted)
                parts.update(known[group])
            found = self._origins[notes, wanted] = self.of_groups(parts)
        return found

    def _origin_by_note(self, group: int, wanted: Label) -> list[int]:
        steps, note = self.typed, self.label_of(group)
        assert steps is not None
        is_by_cell = wanted.kind is Kind.MEMBER and wanted.cell and not note.into_member
        is_shown = note.source is LOOSE and copies.is_shown_as_bytes(steps, wanted)
        marks = steps.declared.marks_of(wanted, False) if is_by_cell and not is_shown else None
        return self._mapped(group, wanted, lambda s, layout: copies.origins(steps, s, wanted, layout), marks)

    def _notes_for(self, notes: int, wanted: Label) -> Iterable[int]:
        """The groups of notes that may lead somewhere. Most lie in variables that lack the wanted member."""
        assert self.typed is not None
        if wanted.kind is not Kind.MEMBER or not wanted.cell or copies.is_shown_as_bytes(self.typed, wanted):
            return self.groups[notes]
        by_mark = self._notes_by_mark.get(notes)
        if by_mark is None:
            by_mark = self._notes_by_mark[notes] = defaultdict(list)
            for group in self.groups[notes]:
                for mark in self._marks_of_note(group):
                    by_mark[mark].append(group)
        marks = self.typed.declared.marks_of(wanted, False) & by_mark.keys()
        return {group for mark in (ANY_CELL, *marks) for group in by_mark[mark]}

    def _marks_of_note(self, group: int) -> set[int | str]:
        assert self.typed is not None
        place, note = self.spots[group >> SHIFT]
        if place is None or place == IN_BUFFER or note.into_member:
            return {ANY_CELL}
        marks: set[int | str] = set()
        for layout in self.layouts_in(group & LOW):
            if layout.storage is not Storage.DECLARED:
                return {ANY_CELL}
            leaves = self.typed.declared.contents(layout).leaves_at(place, self.cells.word)
            marks.update(ANY_CELL if leaf.label.is_buffer else leaf.label.cell for leaf in leaves)
        return marks

    def _wanted_by(self, pointer: int, size: int) -> frozenset[Label]:
        wanted = self._wanted.get((pointer, size))
        if wanted is None:
            parts = [self._wanted_by_group(group, size) for group in self.groups[pointer]]
            wanted = self._wanted[pointer, size] = frozenset[Label]().union(*parts)
        return wanted

    def _wanted_by_group(self, group: int, size: int) -> Iterable[Label]:
        spot, steps = self.spots[group >> SHIFT], self.typed
        assert steps is not None
        if spot.label.cell:
            return () if spot.label is self.cells.pieces else (spot.label,)
        known = self._wanted_at[group >> SHIFT, size]
        for layout, _ in self._layouts_in(group & LOW):
            if layout not in known:
                known[layout] = copies.wanted_at(steps, spot, size, self._layouts[layout])
        return [label for layout, _ in self._layouts_in(group & LOW) for label in known[layout]]

    def _move_group(self, group: int, move: int) -> list[int]:
        step = self.moves[move]
        if group <= LOW and step.move not in _STEPS_FROM_ANYWHERE:
            return [group]
        if group <= LOW and not self.typed and self.object_sets.large[group]:
            return self._staying_anywhere(group, step)
        marks = None
        if (
            self.typed
            and step.move is Move.FIELD
            and step.label
            and not is_lenient_step(step, self.typed.puns)
        ):
            marks = self.typed.declared.marks_of(step.label, not step.amount)
        return self._mapped(group, move, lambda spot, layout: self._steps.take(spot, step, layout), marks)

    def _staying_anywhere(self, objects: int, step: Step) -> list[int]:
        """Without types, a step from anywhere only drops the code and text that it cannot be taken in."""
        dropped: dict[int, int] = {}
        for layout, pages in self._memberless.items():
            if lacks_member(self._layouts[layout], step):
                for start, bits in pages.items():
                    dropped[start] = dropped.get(start, 0) | bits
        kept = self.object_sets.less(objects, dropped) if dropped else objects
        return [kept] if kept else []

    def _mapped(self, group: int, key: Hashable, take: Take, marks: Marks | None) -> list[int]:
        """The groups that one becomes. `key` stands for `take`, which is asked once for each layout.

        A declared object with none of the `marks` is no more than its largest buffer.
        """
        table, objects = self.object_sets, group & LOW
        if not table.large[objects]:
            return self._mapped_anew(group, key, take, marks)
        # Sets grow, so most of a large one has been seen before.
        before, found = self._last_mapped.get((key, group >> SHIFT), (EMPTY, []))
        if table.difference(before, objects):
            return self._mapped_anew(group, key, take, marks)
        if added := table.difference(objects, before):
            found = self.merged(found + self._mapped_anew(group & ~LOW | added, key, take, marks))
            self._last_mapped[key, group >> SHIFT] = objects, found
        return found

    def _mapped_anew(self, group: int, key: Hashable, take: Take, marks: Marks | None) -> list[int]:
        known = self._outcomes[key, group >> SHIFT]
        parts = self._layouts_in(group & LOW)
        by_outcome: dict[tuple[int, ...], list[int]] = defaultdict(list)
        if marks and len(parts) > 2 and self.spots[group >> SHIFT].place is None:
            own, buffers = self._marks, self._buffer_of
            parts = [
                (
                    layout
                    if (found := own[layout]) is None or not marks.isdisjoint(found)
                    else buffers[layout],
                    objects,
                )
                for layout, objects in parts
            ]
            known[-1] = ()
        for layout, objects in parts:
            outcome = known.get(layout)
            if outcome is None:
                spots = take(self.spots[group >> SHIFT], self._layouts[layout])
                outcome = known[layout] = tuple(map(self._number, spots))
            by_outcome[outcome].append(objects)
        if len(by_outcome) == 1:
            return [spot | group & LOW for outcome in by_outcome for spot in outcome]
        union_all = self.object_sets.union_all
        return [spot | union_all(found) for outcome, found in by_outcome.items() for spot in outcome]

    def _layouts_in(self, objects: int) -> list[tuple[int, int]]:
        parts = self._by_layout.get(objects)
        if parts is None:
            found: dict[int, set[int]] = defaultdict(set)
            for owner in self.object_sets.members(objects):
                found[self._layout_of[owner]].add(owner)
            parts = [(layout, self.object_sets.of(members)) for layout, members in found.items()]
            self._by_layout[objects] = parts
        return parts

    def _number(self, spot: Spot) -> int:
        """Shifted, as a location or a group has it."""
        number = self._spot_numbers.get(spot)
        if number is None:
            wider = Spot(None, LOOSE if spot.label in (FRESH, PLAIN, LOOSE) else spot.label)
            wider_number = -1 if wider == spot else self._number(wider) >> SHIFT
            self._wider.append(wider_number)
            if spot.label.kind is Kind.COPIED:
                self._note_spots.add(len(self.spots))
            number = self._spot_numbers[spot] = len(self.spots) << SHIFT
            self.spots.append(spot)
        return number

    def _widened(self, groups: list[int]) -> tuple[int, ...]:
        if self.widening is not None:
            return self.widening.of(groups)
        if len(groups) < 2:
            return tuple(groups)
        wider, less, notes = self._wider, self.object_sets.difference, self._note_spots
        held = {group >> SHIFT: group & LOW for group in groups}
        anywhere, kept = held.get(0), []
        for group in groups:
            spot, objects = group >> SHIFT, group & LOW
            if absorbing := held.get(wider[spot]):
                objects = less(objects, absorbing)
            if anywhere and spot and spot not in notes:
                objects = less(objects, anywhere)
            if objects:
                kept.append(group & ~LOW | objects)
        return tuple(kept)


def _farthest(program: Program) -> int:
    """No offset that arithmetic reaches without a loop is larger: each constant counts once."""
    ops = (op for function in program.functions.values() for block in function.blocks for op in block.ops)
    return sum({abs(op.amount) for op in ops if type(op) is Offset and op.move is not Move.VIEW})
