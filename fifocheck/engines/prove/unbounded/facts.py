"""Everything that a proof for every B assumes about buffers. Nothing else is trusted of them.

A buffer of unknown length is known by `Contents`: what each edit does to it, and facts about the
answers to queries. All of it runs on integers as on symbols, and is tested on real buffers.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from attrs import frozen

from fifocheck.backend.symbolic.merging import all_true, any_true, negated
from fifocheck.backend.symbolic.values import select


@frozen(eq=False)
class Contents:
    length: Any
    total: Any
    at: Callable[[Any], Any]
    """The packet at an index. It means nothing outside the buffer."""
    count: Callable[[Any], Any]

    def has(self, index: Any) -> Any:
        return all_true([index >= 0, index < self.length])

    def inserted(self, index: Any, work: Any) -> "Contents":
        return Contents(
            self.length + 1,
            self.total + work,
            lambda i: select(i == index, work, self.at(i - (i > index))),
            lambda value: self.count(value) + (value == work),
        )

    def removed(self, index: Any) -> "Contents":
        return Contents(
            self.length - 1,
            self.total - self.at(index),
            lambda i: self.at(i + (i >= index)),
            lambda value: self.count(value) - (value == self.at(index)),
        )

    def lowered(self, index: Any) -> "Contents":
        """After one cycle for a packet that needs more than one."""
        old = self.at(index)
        return Contents(
            self.length,
            self.total - 1,
            lambda i: self.at(i) - (i == index),
            lambda value: self.count(value) - (value == old) + (value == old - 1),
        )


class Query(NamedTuple):
    """The "max" or "min", or the first index from `start` on that is "above" or "equal" to `value`.

    An empty buffer's extremes are 0, and an index that is not found is the length.
    """

    kind: str
    value: Any = 0
    start: Any = 0

    def matches(self, packet: Any) -> Any:
        return packet > self.value if self.kind == "above" else packet == self.value

    def answer_for(self, packets: Sequence[int]) -> int:
        if self.kind in ("max", "min"):
            return (max if self.kind == "max" else min)(packets, default=0)
        found = (i for i, packet in enumerate(packets) if i >= self.start and self.matches(packet))
        return next(found, len(packets))


def implies(condition: Any, consequence: Any) -> Any:
    return any_true([negated(condition), consequence])


def of_buffer(c: Contents) -> Iterator[Any]:
    yield c.total >= c.length
    yield implies(c.length == 0, c.total == 0)
    yield implies(c.length == 1, c.total == c.at(0))


def of_packet(c: Contents, k: Any, i: Any) -> Any:
    """True at every index. The other packets need a cycle each."""
    packet = c.at(i)
    return implies(c.has(i), all_true([packet >= 1, packet <= k, packet + c.length - 1 <= c.total]))


def of_search(c: Contents, query: Query, found: Any) -> Iterator[Any]:
    yield all_true([found >= 0, found <= c.length])
    yield implies(found < c.length, all_true([found >= query.start, query.matches(c.at(found))]))


def of_extreme(c: Contents, answer: Any, place: Any) -> Iterator[Any]:
    """`place` is the first index that holds the answer."""
    yield implies(c.length == 0, answer == 0)
    yield implies(c.length > 0, place < c.length)


def of_total(c: Contents, query: Query, answer: Any, limits: Iterable[int]) -> Iterator[Any]:
    """What an extreme says of the total. `limits` may be any numbers."""
    for limit in limits:
        if query.kind == "max":
            yield implies(answer <= limit, c.total <= limit * c.length)
        else:
            yield implies(answer >= limit, c.total >= limit * c.length)


def of_answer(c: Contents, query: Query, answer: Any, i: Any) -> Any:
    """True at every index: no packet lies beyond an extreme, or before the first match."""
    if query.kind in ("max", "min"):
        return implies(c.has(i), c.at(i) <= answer if query.kind == "max" else c.at(i) >= answer)
    before = all_true([c.has(i), i >= query.start, i < answer])
    return implies(before, negated(query.matches(c.at(i))))


def of_count(
    c: Contents, value: Any, first: Any, least: Any, most: Any, ones: Any
) -> Iterator[Any]:
    """`first` is the value's first index, and `ones` that of the first packet above 1."""
    count = c.count(value)
    yield all_true([count >= 0, count <= c.length - first])
    yield implies(first < c.length, count >= 1)
    yield (count == c.length) == any_true(
        [c.length == 0, all_true([least == value, most == value])]
    )
    yield implies(value == 1, all_true([count >= ones, c.total >= 2 * c.length - count]))
    if type(value) is int:  # Times a symbol, it would not be linear.
        yield c.total >= c.length + (value - 1) * count
