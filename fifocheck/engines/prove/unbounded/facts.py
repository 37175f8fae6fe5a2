"""Everything that a proof for every B assumes about buffers, sums and harmonic numbers.

A buffer of unknown length is known by `Contents`: what each edit does to it, and facts about the
answers to queries. All of it runs on integers as on symbols, and is tested on real numbers.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from attrs import frozen

from fifocheck.backend.symbolic.merging import all_true, any_true, negated
from fifocheck.backend.symbolic.values import select

from .rationals import choose, divided


@frozen(eq=False)
class Contents:
    length: Any
    total: Any
    at: Callable[[Any], Any]
    """The packet at an index. It means nothing outside the buffer."""
    count: Callable[[Any], Any]
    summed: Callable[[Any, Any], Any]
    """The sum of a function of each packet before an index, or with None of them all."""

    def has(self, index: Any) -> Any:
        return all_true([index >= 0, index < self.length])

    def inserted(self, index: Any, work: Any) -> "Contents":
        return Contents(
            self.length + 1,
            self.total + work,
            lambda i: select(i == index, work, self.at(i - (i > index))),
            lambda value: self.count(value) + (value == work),
            self._changed(index, -1, lambda f: f(work)),
        )

    def removed(self, index: Any) -> "Contents":
        return Contents(
            self.length - 1,
            self.total - self.at(index),
            lambda i: self.at(i + (i >= index)),
            lambda value: self.count(value) - (value == self.at(index)),
            self._changed(index, 1, lambda f: -f(self.at(index))),
        )

    def lowered(self, index: Any) -> "Contents":
        """After one cycle for a packet that needs more than one."""
        old = self.at(index)
        return Contents(
            self.length,
            self.total - 1,
            lambda i: self.at(i) - (i == index),
            lambda value: self.count(value) - (value == old) + (value == old - 1),
            self._changed(index, 0, lambda f: f(old - 1) - f(old)),
        )

    def _changed(self, index: Any, shift: int, change: Callable[[Any], Any]) -> Any:
        """`summed` after an edit at `index`. Before it, later packets stood `shift` further on."""

        def summed(f: Any, end: Any) -> Any:
            if end is None:
                return self.summed(f, None) + change(f)
            return self.summed(f, end + shift * (end > index)) + choose(end > index, change(f), 0)

        return summed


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


class Search(NamedTuple):
    """A loop that seeks the first position, of those that are `kept`, with the greatest key."""

    length: Any
    kept: Callable[[Any], Any]
    key: Callable[[Any], tuple[Any, ...]]


class Series(NamedTuple):
    """A sum, with the positions of a least and a greatest term if it has any."""

    length: Any
    term: Callable[[Any], Any]
    total: Any
    least: Any
    most: Any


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


def of_best(search: Search, found: Any) -> Iterator[Any]:
    yield all_true([found >= 0, found <= search.length])
    yield implies(found < search.length, search.kept(found))


def of_rival(search: Search, found: Any, i: Any) -> Iterator[Any]:
    """True at every position: what is kept there has a smaller key, or ties and is no earlier."""
    wins = found <= i
    for ours, theirs in zip(search.key(found)[::-1], search.key(i)[::-1], strict=True):
        wins = any_true([ours > theirs, all_true([ours == theirs, wins])])
    rival = all_true([i >= 0, i < search.length, search.kept(i)])
    yield implies(rival, all_true([found < search.length, wins]))


def of_sum(s: Series, bounds: Iterable[int]) -> Iterator[Any]:
    yield implies(s.length == 0, s.total == 0)
    yield implies(s.length == 1, s.total == s.term(s.least))
    for i in (s.least, s.most):
        yield implies(s.length > 0, all_true([i >= 0, i < s.length]))
        yield from of_term(s, bounds, i)


def of_term(s: Series, bounds: Iterable[int], i: Any) -> Iterator[Any]:
    """True at every position, for any `bounds`: the other terms are within any that all are."""
    inside, rest = all_true([i >= 0, i < s.length]), s.total - s.term(i)
    least, most = s.term(s.least), s.term(s.most)
    for bound in bounds:
        yield implies(all_true([inside, least >= bound]), rest >= bound * (s.length - 1))
        yield implies(all_true([inside, most <= bound]), rest <= bound * (s.length - 1))


def of_harmonic(n: Any, h: Any, known: Iterable[tuple[int, Any]]) -> Iterator[Any]:
    """`h` is H(n), and `known` has some numbers with their own."""
    yield implies(n >= 1, all_true([h >= 1, h <= n]))
    for number, value in known:
        yield implies(n == number, h == value)


def of_harmonic_order(a: Any, ha: Any, b: Any, hb: Any) -> Iterator[Any]:
    yield implies(all_true([a >= 0, a <= b]), ha <= hb)


def of_harmonic_gap(a: Any, ha: Any, b: Any, hb: Any) -> Iterator[Any]:
    """H(b) − H(a) has b − a terms, each at least 1/b."""
    yield implies(all_true([a >= 0, a < b]), hb - ha >= 1 - divided(a, b))
    yield implies(all_true([a >= 0, a + 1 == b]), hb - ha == divided(1, b))


def of_quotient(a: Any, b: Any, q: Any) -> Iterator[Any]:
    """`q` is a/b. These and the next two say of it what can be said without a product."""
    for n in (0, 1):
        yield implies(b > 0, all_true([(q <= n) == (a <= n * b), (q >= n) == (a >= n * b)]))
    yield implies(b == 1, q == a)


def of_one_numerator(a: Any, b: Any, q: Any, larger: Any, r: Any) -> Iterator[Any]:
    """`q` is a/b, and `r` is a/larger."""
    yield implies(all_true([a >= 0, b > 0, b <= larger]), q >= r)


def of_one_denominator(b: Any, a: Any, q: Any, other: Any, r: Any) -> Iterator[Any]:
    """`q` is a/b, and `r` is other/b."""
    yield implies(b > 0, all_true([(q <= r) == (a <= other), (q <= r + 1) == (a <= other + b)]))
    yield implies(all_true([b > 0, a == other + 1]), q == r + divided(1, b))


def of_division(a: Any, b: Any, q: Any) -> Iterator[Any]:
    """The whole truth, which is not linear."""
    yield implies(b != 0, q * b == a)
