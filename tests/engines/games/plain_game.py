"""The game again, on tuples alone, with every move that a policy can make."""

from functools import cache
from itertools import combinations


def _serve(held):
    if held and held[0] > 1:
        return (held[0] - 1, *held[1:]), 0
    return held[1:], len(held[:1])


@cache
def _moves(family, B, held, work):
    offered = (*held, work) if work else held
    parts = {part for size in range(B + 1) for part in combinations(offered, size)}
    if family != "any":
        pushes_out = family == "when-full" and len(offered) > B
        parts = {p for p in parts if p in (held, offered) or (pushes_out and len(p) == B)}
    return [(part, 0) if work else _serve(part) for part in parts]


@cache
def _surplus(one, other):
    """How many packets `one` must drop to be no more loaded than `other`."""
    if not one or not other:
        return len(one)
    matched = _surplus(one[1:], other[1:]) if one[0] <= other[0] else len(one)
    return min(matched, 1 + _surplus(one[1:], other), _surplus(one, other[1:]))


@cache
def _optimum_after(B, scores, work):
    """`scores` has each buffer of OPT with the packets kept, less the most of any.

    This OPT may drop packets, which in hindsight is the same as never to have accepted them.
    """
    options = [
        (after, score + len(after) + sent - len(held))
        for held, score in scores
        for after, sent in _moves("any", B, held, work)
    ]
    gain = max(score for _, score in options)
    kept = []
    for held, score in sorted(options, key=lambda pair: (-pair[1], len(pair[0]), pair[0])):
        if not any(ahead - _surplus(other, held) >= score for other, ahead in kept):
            kept.append((held, score))
    return frozenset((held, score - gain) for held, score in kept), gain


class PlainGame:
    def __init__(self, family, B, works, max_burst=None):
        self.positions = [(frozenset({((), 0)}), (), 0)]
        numbers, self.turns = {self.positions[0]: 0}, []
        for scores, held, burst in self.positions:
            self.turns.append([])
            for work in (0, *(works if burst != max_burst else ())):
                following, gain = _optimum_after(B, scores, work)
                replies = []
                for after, sent in _moves(family, B, held, work):
                    position = following, after, burst + 1 if work and max_burst else 0
                    if numbers.setdefault(position, len(numbers)) == len(self.positions):
                        self.positions.append(position)
                    replies.append((numbers[position], gain, sent))
                self.turns[-1].append(replies)

    def attains(self, ratio):
        """Whether no finite input gives OPT more than `ratio` times the packets of some policy."""
        p, q = ratio.as_integer_ratio()
        # The adversary may stop at any time, and the policy then sends all that it holds.
        values, changed = [-p * len(held) for _, held, _ in self.positions], True
        while changed and values[0] <= 0:
            changed = False
            for at in reversed(range(len(values))):
                for replies in self.turns[at]:
                    value = min(values[to] + q * gain - p * sent for to, gain, sent in replies)
                    if value > values[at]:
                        values[at], changed = value, True
        return values[0] <= 0
