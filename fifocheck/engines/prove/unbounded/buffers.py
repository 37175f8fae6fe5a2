"""A `Buffer` of unknown length, and the `Move` that its edits make."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, cast

from attrs import frozen

from fifocheck.backend.symbolic.merging import Summarised, all_true
from fifocheck.backend.symbolic.values import Untraceable, select
from fifocheck.model.buffer import Buffer, Origin
from fifocheck.model.event import Packet
from fifocheck.model.move import Move, check_arrival, check_limits, edits_between

from .facts import Query
from .knowledge import Stage, moved
from .sequences import FEW, Listing, clamp, integer, locate, refuse_whole


class OpenBuffer(Summarised, Buffer):
    """Each method means what `Buffer`'s does. Any that is left out needs `_packets`, and stops."""

    __class__ = Buffer  # type: ignore[assignment]
    _packets = property(refuse_whole)
    __hash__ = refuse_whole
    _stage: Stage

    def __init__(
        self, stage: Stage, capacity: Any, marked: Any, memory: Any, edit: Origin | None = None
    ) -> None:
        fields = {"capacity": capacity, "marked": marked, "memory": memory}
        fields |= {"_labels": None, "arrival": edit and edit[0].arrival}
        for name, value in (fields | {"_stage": stage, "_edit": edit}).items():
            object.__setattr__(self, name, value)

    def _size(self) -> Any:
        return self._stage.length

    def _total(self) -> Any:
        return self._stage.total

    def _extreme(self, op: str) -> Any:
        return self._stage.extreme(op)

    def _has(self, value: Any) -> Any:
        return self._find("equal", value, 0) < self._size()

    def __bool__(self) -> bool:
        return bool(self._size() > 0)

    @property
    def full(self) -> Any:
        return self._size() >= self.capacity

    def _items(self, item: Callable[[Any], Any] | None = None) -> Listing:
        """Its packets, or the `item` for each index, as a tuple."""
        at = item or self._stage.packet
        return Listing(self._stage.knowledge, tuple, self._size(), lambda index: [at(index)])

    def __iter__(self) -> Any:
        return iter(self._items())

    def __eq__(self, other: object) -> bool:
        if type(other) is Listing and isinstance(other, tuple | list):
            return bool(self._items()._listed(kind=other.__class__) == other)
        return super().__eq__(other)

    def __reversed__(self) -> Any:
        return reversed(self._items())

    def __getitem__(self, index: Any) -> Any:
        if not isinstance(index, slice):
            return self._stage.packet(locate(index, self._size()))
        part = self._items()[index]
        is_short = self._stage.knowledge.path.implies(part._size() <= FEW)
        return tuple(part._one_by_one()) if is_short else part

    @property
    def packets(self) -> Any:
        return self._items(lambda index: Packet(self._stage.packet(index)))

    @property
    def queues(self) -> Any:
        return (self._items(integer),)

    def count(self, value: Any) -> Any:
        return self._stage.count(_number(value))

    def index(self, value: Any, start: Any = 0, stop: Any = None) -> Any:
        found = self._find("equal", value, start)
        if found >= (self._size() if stop is None else clamp(stop, self._size())):
            raise ValueError("the buffer holds no such packet")
        return found

    def first_above(self, value: Any, start: Any = 0) -> Any:
        found = self._find("above", value, 0 if start is None else start)
        return found if found < self._size() else None

    def accept(self, work: Any, at: Any = None) -> Buffer:
        at = self._size() if at is None else locate(at, self._size() + 1)
        if all_true([at < self._size(), at < self.marked]):
            raise ValueError("an arrival cannot go ahead of a marked packet")
        if not all_true([_number(work) >= 1, work <= self._stage.knowledge.k]):
            raise Untraceable("it puts a packet that cannot arrive into a buffer")
        stage = self._stage.edited("inserted", at, work)
        return self._with(stage, self.marked, "accept", (at, work))

    def drop(self, index: Any) -> Buffer:
        index = locate(index, self._size())
        marked = self.marked - (index < self.marked)
        return self._with(self._stage.edited("removed", index), marked, "drop", index)

    def serve(self, *indices: Any) -> Buffer:
        served = sorted([locate(index, self._size()) for index in indices], reverse=True)
        if any(left == right for left, right in pairwise(served)):
            raise ValueError("a packet can get only one cycle in a tick")
        stage, marked, finished = self._stage, self.marked, []
        for index in served:
            if self._stage.packet(index) == 1:
                stage, marked = stage.edited("removed", index), marked - (index < self.marked)
                finished.append(index)
            else:
                stage = stage.edited("lowered", index)
        return self._with(stage, marked, "serve", (served, finished))

    def mark(self, count: Any = None) -> Buffer:
        if count is None:
            count = self._size()
        elif not isinstance(count, int) or not 0 <= count <= self._size():
            raise ValueError("mark takes a count from 0 to the number of packets")
        return self._with(self._stage, +count, "mark", None)

    def remember(self, memory: Any) -> Buffer:
        return OpenBuffer(self._stage, self.capacity, self.marked, memory, (self, "remember", None))

    def _offered(self, packet: Packet) -> Buffer:
        offered = self._with(self._stage, self.marked, "offer", None)
        object.__setattr__(offered, "arrival", packet)
        return offered

    def _emptied(self) -> Buffer:
        return OpenBuffer(self._stage.knowledge.empty(self._stage.key[0]), self.capacity, 0, None)

    def _with(self, stage: Stage, marked: Any, name: str, details: Any) -> Buffer:
        return OpenBuffer(stage, self.capacity, marked, self.memory, (self, name, details))

    def _find(self, kind: str, value: Any, start: Any) -> Any:
        start = start if type(start) is int and start >= 0 else clamp(start, self._size())
        return self._stage.ask(Query(kind, _number(value), start))

    def _move_to(self, result: Any, work: Any, cores: int) -> Move:
        """`derive_move`, with arithmetic in place of a list of packets."""
        shifts: list[tuple[str, Any]] = []
        cycles: list[Any] = []
        arrival: tuple[Any, int] | None = None
        marked, sent, drained = self.marked, 0, False
        for source, name, details, edited in edits_between(self, result):
            if name == "accept":
                check_arrival(details[1], work, 1 if arrival is None else 2)
                shifts.append(("inserted", details[0]))
                arrival = details[0], len(shifts)
            elif name == "drop":
                shifts.append(("removed", details))
            elif name == "serve":
                served, finished = details
                marked = marked if cycles else source.marked
                cycles += [_origin(index, shifts) for index in served]
                shifts += [("removed", index) for index in finished]
                sent += len(finished)
                drained = drained or bool(finished and source.marked and not edited.marked)
        cycles.sort()
        check_limits(self, result, cycles, work, cores)
        after = OpenBuffer(result._stage, result.capacity, result.marked, result.memory)
        landed = 0 if arrival is None else _place(arrival[0], True, shifts[arrival[1] :])
        move = OpenMove(self, after, tuple(shifts), landed, tuple(cycles), sent, 0, marked, drained)
        return cast(Move, move)


def _number(value: Any) -> Any:
    if not isinstance(value, int):
        raise Untraceable("it looks in a buffer for something other than a whole number")
    return integer(value)


def _origin(index: Any, shifts: list[tuple[str, Any]]) -> Any:
    """A packet's place before these removals. An arrival at a tick is illegal anyway."""
    for _, at in reversed(shifts):
        index = moved(index, "inserted", at)
    return index + 1


def _place(index: Any, present: Any, shifts: Any) -> Any:
    for name, at in shifts:
        present = all_true([present, name == "inserted" or index != at])
        index = moved(index, name, at)
    return select(present, index + 1, 0)


@frozen(eq=False, repr=False)
class OpenMove:
    """Stands in for a `Move`."""

    before: Buffer
    after: Buffer
    _shifts: tuple[tuple[str, Any], ...] | None
    """How the packets moved. None if all left."""
    landed: Any
    cycles: tuple[Any, ...]
    sent: int
    freed: Any
    marked: Any
    drained: bool

    __class__ = Move  # type: ignore[assignment]
    gain = property(lambda self: self.sent)
    accepted, served = vars(Move)["accepted"], vars(Move)["served"]
    places = property(refuse_whole)
    __eq__ = __hash__ = __repr__ = __deepcopy__ = refuse_whole

    @property
    def pushed_out(self) -> Any:
        left = self.before._size() + self.accepted - self.after._size()
        return left - self.sent - self.freed

    def follow(self, place: Any) -> Any:
        place = _number(place)
        if self._shifts is None:
            return 0
        return _place(place - 1, all_true([place >= 1, place <= self.before._size()]), self._shifts)

    def _flushed(self, before: Buffer, after: Buffer, freed: Any) -> Move:
        fields = self.landed, self.cycles, self.sent, freed, self.marked, self.drained
        return cast(Move, OpenMove(before, after, None, *fields))
