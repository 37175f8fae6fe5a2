"""The game again, on tuples alone, with every move that a policy can make.

A buffer is a tuple of queues, and a packet is its work and its value. An event is a packet with
its port, or None for a tick.
"""

from functools import cache
from itertools import combinations, product


def _size(queues):
    return sum(map(len, queues))


def _worth(queues):
    return sum(value for queue in queues for _, value in queue)


def _serve(queues, cores):
    after = tuple(
        tuple((work - 1, value) for work, value in queue[:cores] if work > 1) + queue[cores:]
        for queue in queues
    )
    return after, _worth(queues) - _worth(after)


def _joined(queues, event):
    *packet, port = event
    return tuple(queue + (tuple(packet),) * (at == port) for at, queue in enumerate(queues))


@cache
def _parts(family, B, held, event):
    offered = _joined(held, event) if event else held
    each = [{p for size in range(len(q) + 1) for p in combinations(q, size)} for q in offered]
    parts = [part for part in product(*each) if _size(part) <= B]
    if family != "any":
        pushes_out = family == "when-full" and _size(offered) > B
        parts = [p for p in parts if p in (held, offered) or (pushes_out and _size(p) == B)]
    return parts


@cache
def _moves(family, B, held, event):
    return [(part, 0) if event else _serve(part, 1) for part in _parts(family, B, held, event)]


@cache
def _surplus(one, other):
    """The value that one queue must drop to be no more loaded than the other."""
    if not one or not other:
        return _worth([one])
    matched = _surplus(one[1:], other[1:]) if one[0][0] <= other[0][0] else _worth([one])
    return min(matched, one[0][1] + _surplus(one[1:], other), _surplus(one, other[1:]))


@cache
def _optimum_after(B, C, scores, event):
    """`scores` has each buffer of OPT with the value kept, less the most of any.

    This OPT may drop packets, which in hindsight is the same as never to have accepted them.
    """
    options = set()
    for held, score in scores:
        for kept in _parts("any", B, held, event):
            after = kept if event else _serve(kept, C)[0]
            options.add((after, score + _worth(kept) - _worth(held)))
    gain, kept = max(score for _, score in options), []
    for held, score in sorted(options, key=lambda pair: (-pair[1], _size(pair[0]), pair[0])):
        if not any(ahead - sum(map(_surplus, other, held)) >= score for other, ahead in kept):
            kept.append((held, score))
    return frozenset((held, score - gain) for held, score in kept), gain


class PlainGame:
    def __init__(self, family, B, works, max_burst=None, values=(1,), ports=1, opt_B=0, opt_C=1):
        empty, arrivals = ((),) * ports, list(product(works, values, range(ports)))
        self.positions = [(frozenset({(empty, 0)}), empty, 0)]
        numbers, self.turns = {self.positions[0]: 0}, []
        for scores, held, burst in self.positions:
            self.turns.append([])
            for event in (None, *(arrivals if burst != max_burst else ())):
                following, gain = _optimum_after(opt_B or B, opt_C, scores, event)
                replies = []
                for after, sent in _moves(family, B, held, event):
                    position = following, after, burst + 1 if event and max_burst else 0
                    if numbers.setdefault(position, len(numbers)) == len(self.positions):
                        self.positions.append(position)
                    replies.append((numbers[position], gain, sent))
                self.turns[-1].append(replies)

    def attains(self, ratio):
        """Whether no finite input gives OPT more than `ratio` times the gain of some policy."""
        p, q = ratio.as_integer_ratio()
        # The adversary may stop at any time, and the policy then sends all that it holds.
        values, changed = [-p * _worth(held) for _, held, _ in self.positions], True
        while changed and values[0] <= 0:
            changed = False
            for at in reversed(range(len(values))):
                for replies in self.turns[at]:
                    value = min(values[to] + q * gain - p * sent for to, gain, sent in replies)
                    if value > values[at]:
                        values[at], changed = value, True
        return values[0] <= 0
