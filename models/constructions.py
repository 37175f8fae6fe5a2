"""The arrival sequences behind the paper's lower bounds. Each is one round, which can be repeated.

Where the paper says that a burst arrives "at step t", and means once t ticks have passed, the
burst is in slot t + 1 here.
"""

from fifocheck import Construction, InputError

Slots = list[list[int]]

_MOST_EVENTS = 10**6
_ROUNDS = 10


def _require(condition: bool, need: str) -> None:
    if not condition:
        raise InputError(f"It needs {need}.")


def _require_room(events: int) -> None:
    _require(events <= _MOST_EVENTS, f"a smaller size: it would have over {_MOST_EVENTS:,} events")


def _timed(bursts: dict[int, list[int]]) -> Slots:
    """The slots, from the bursts by their slot's number."""
    return [bursts.get(slot, []) for slot in range(1, max(bursts) + 1)]


def _ones_one_by_one(slots: int) -> Slots:
    return [[1] for _ in range(slots)]


def po_ahead(B: int, k: int) -> Slots:
    _require(B % 2 == 0 and k >= 2, "an even B and k ≥ 2")
    _require_room(3 * B)
    return _timed({1: [2] * B, B + 1: [1] * B})


def lpo_ahead(B: int, k: int) -> Slots:
    _require(B % 2 == 0 and 2 * k > B, "an even B and k > B/2")
    _require_room(6 * B)
    half = B // 2
    return _timed({1: [2] * B, B + 1: [k] * half, 2 * B + 1: [1] * half, 5 * half + 1: [1] * B})


def npo_clogged(B: int, k: int) -> Slots:
    _require_room(2 * B + 2 * k * _ROUNDS)
    slots = _ones_one_by_one(k * _ROUNDS)
    for first in range(0, len(slots), k):
        slots[first].insert(0, k)
    slots[0] = [k] * (B - 1) + slots[0]
    return [*slots, [1] * B]


def one_slow_head(B: int) -> Slots:
    """Theorem 3 for k ≥ B, against both policies."""
    _require(B >= 2, "B ≥ 2")
    _require_room(3 * B)
    slots = [*_ones_one_by_one(B - 2), [1] * B]
    slots[0].insert(0, B)
    return slots


def _heavy_then_light(B: int, k: int) -> tuple[list[int], int]:
    """The first burst of Theorem 3 for k < B, and how many of its packets are light."""
    _require(k >= 2 and B % k == 0, "k ≥ B, or a k of at least 2 that divides B")
    _require_room(4 * B)
    light = B - B // k
    return [k] * (B // k) + [1] * light, light


def po_refilled(B: int, k: int) -> Slots:
    if k >= B:
        return one_slow_head(B)
    first, ticks = _heavy_then_light(B, k)
    bursts, refilled = {1: first}, 0
    while room := ticks // k - refilled:
        bursts[ticks + 1] = [1] * room
        ticks, refilled = ticks + room, refilled + room
    return _timed({**bursts, ticks + 1: [1] * B})


def lpo_delayed(B: int, k: int) -> Slots:
    if k >= B:
        return one_slow_head(B)
    first, light = _heavy_then_light(B, k)
    return _timed({1: first, light + 1: [1] * B})


def _staircase(B: int, base: int) -> Slots:
    """A slow head and B − 1 packets just above `base`, then silence while the head is served."""
    head = (B - 1) * (B - 2 + base)
    _require_room(2 * head + 4 * B)
    return [[head, *range(base + B - 1, base, -1)], *([] for _ in range(head - 1))]


def three_buffers(B: int, k: int) -> Slots:
    _require(B >= 3 and k >= (B - 1) * (B - 2), "B ≥ 3 and k ≥ (B−1)(B−2)")
    return [*_staircase(B, 0), *_ones_one_by_one(B), [1] * B]


def nested_staircases(B: int, k: int) -> Slots:
    slots = three_buffers(B, k)
    while (B - 1) * (B - 2 + (largest := max(slots[0]))) <= k:
        slots = _staircase(B, largest) + slots
    return slots


_LATER = "Every burst after the first comes one slot later than printed."
_LATER_IF_SMALL_K = (
    "For k < B, every burst after the first comes one slot later than printed; for k ≥ B the "
    "timing is that of the paper's table."
)

theorem1_po_input = Construction(
    "theorem1-po", po_ahead, f"PO sends 3/2 of what LPO does. {_LATER}"
)
theorem1_lpo_input = Construction(
    "theorem1-lpo", lpo_ahead, f"LPO sends 5/4 of what PO does. {_LATER}"
)
theorem2_input = Construction(
    "theorem2",
    npo_clogged,
    f"NPO stays full of work k while OPT takes 1s. {_ROUNDS} rounds; more would approach k.",
)
theorem3_po_input = Construction(
    "theorem3-po", po_refilled, f"Heavy packets hold PO up while OPT takes 1s. {_LATER_IF_SMALL_K}"
)
theorem3_lpo_input = Construction(
    "theorem3-lpo",
    lpo_delayed,
    f"Heavy packets hold LPO up while OPT takes 1s; β is 0. {_LATER_IF_SMALL_K}",
)
theorem4_input = Construction(
    "theorem4",
    nested_staircases,
    "The appendix lemma's input, nested as often as k allows. It slows PO; but LPO keeps each "
    "finished head, so the next burst pushes out its own slow head.",
)
appendix_lemma_input = Construction(
    "appendix-lemma",
    three_buffers,
    "A head of work (B−1)(B−2) before B−1, ..., 1; then B single 1s; then a burst of B.",
)
