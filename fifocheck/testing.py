"""Assertions and Hypothesis strategies for users' own test suites.

The assertions raise `AssertionError` themselves, so they also work under `python -O`.
"""

from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from itertools import accumulate, product
from typing import TYPE_CHECKING, Any

from attrs import evolve

from .answers.result import Bound, Ratio, Result, answer, parse_bound
from .answers.trace import Trace, as_packet, record
from .api.questions import ratio, verify
from .model.event import TICK, Event, Packet
from .model.inputs import ANY_INPUT, Inputs
from .model.policy import Policy
from .model.property import Property, State, judge
from .model.question import Question
from .model.setting import Setting
from .support.errors import InputError, require_count
from .usercode.catalog import find

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

__all__ = [
    "arrival_sequences",
    "assert_holds",
    "assert_ratio",
    "assert_refuted",
    "assert_run",
    "opt_choices",
]

__tracebackhide__ = True  # pytest then shows the user's line, not ours.

Slots = list[list[Any]]
"""For each slot, the work of its arrivals, or with values or ports their `Packet`s."""
Arrivals = Sequence[Sequence[int | Packet]]
_MOST_MEMORIES = 10_000


def assert_holds(property: Property | str, policy: Policy | str = "lpo", **options: Any) -> Result:
    """Fail unless the verdict is "holds". Takes the keywords of `fifocheck.verify`."""
    return _expect("holds", verify(property, policy, **options))


def assert_refuted(
    property: Property | str, policy: Policy | str = "lpo", **options: Any
) -> Result:
    """Fail unless there is a counterexample. Takes the keywords of `fifocheck.verify`."""
    return _expect("refuted", verify(property, policy, **options))


def _expect(verdict: str, result: Result) -> Result:
    if result.verdict != verdict:
        headline = f'Expected the verdict "{verdict}", got "{result.verdict}".'
        raise AssertionError(f"{headline}\n\n{result}")
    return result


def assert_ratio(
    policy: Policy | str,
    value: Bound | str | None = None,
    *,
    at_most: Bound | str | None = None,
    **options: Any,
) -> Ratio:
    """Fail unless the exact ratio equals `value`, or is at most `at_most`.

    Takes the keywords of `fifocheck.ratio`. A ratio of which only bounds are known fails, except
    that with `B="any"` the proved upper bound may meet `at_most`.
    """
    if (value is None) == (at_most is None):
        raise InputError('Give either a value or at_most, as in assert_ratio(po, "7/5", B=4, k=2).')
    wanted = _exactly(at_most if value is None else value)
    found = ratio(policy, **options)
    within = found.upper <= wanted and (found.value is not None or found.B == "any")
    if not (within if value is None else found.value == wanted):
        expected = f"at most {wanted}" if value is None else wanted
        got = "only bounds" if found.value is None else found.value
        raise AssertionError(f"Expected a ratio of {expected}, got {got}.\n\n{found}")
    return found


def _exactly(number: object) -> Bound:
    """A float is read as it prints, so that 1.4 is 7/5."""
    try:
        bound = parse_bound(str(number))
    except (ValueError, ZeroDivisionError):
        raise InputError(f'Cannot read the ratio {number!r}. Write 2, "7/5" or "inf".') from None
    if isinstance(number, float) and isinstance(bound, Fraction) and bound.denominator > 10**9:
        raise InputError(f'The float {number!r} is not exact. Write a fraction, such as "5/3".')
    return bound


def assert_run(
    property: Property | str,
    policy: Policy | str,
    arrivals: Arrivals,
    opt_accepts: Sequence[Sequence[bool]],
    *,
    B: int,
    k: int | None = None,
    C: int = 1,
    inputs: Inputs = ANY_INPUT,
    choices: Collection[int] | None = None,
    values: Iterable[int] | None = None,
    ports: int | None = None,
    opt_B: int | None = None,
    opt_C: int | None = None,
) -> Trace:
    """Fail if the property breaks on this one run, in which each slot ends with a tick.

    `opt_accepts` is shaped like `arrivals`. Arrivals that `inputs` forbids are left out. The
    property's free choice is tried both ways at every event, unless `choices` lists the events,
    counted from 1, at which it is true. A run that never meets the premise passes. `k`,
    `values` and `ports` are by default the least that the run needs.
    """
    events = _events(arrivals, opt_accepts, choices or ())
    listed = [work for work in inputs.works or () if work != "k"]
    largest = max([1, *listed, *(event.work for event in events)])
    k = largest if k is None else require_count("k", k)
    if k < largest:
        raise InputError(f"Work {largest} is above k={k}. Raise k, or leave it out.")
    packets = [event.packet for event in events if not event.tick] or [Packet(1)]
    values = {packet.value for packet in packets} if values is None else values
    ports = 1 + max(packet.port for packet in packets) if ports is None else ports
    setting = Setting(B, k, C, inputs, values=values, ports=ports, opt_B=opt_B, opt_C=opt_C)
    for event in events:
        if not (event.tick or (event.value in setting.values and event.port < setting.ports)):
            raise InputError(f"{event.packet} is outside values or ports. Widen or omit them.")
    question = Question(find(Property, property), find(Policy, policy), setting)
    trace = record(question, _worst_run(question, events, both_ways=choices is None))
    if trace.violation is not None:
        raise AssertionError(str(answer(question, "replay", "refuted", counterexample=trace)))
    return trace


def _events(
    arrivals: Arrivals, accepts: Sequence[Sequence[bool]], choices: Collection[int]
) -> list[Event]:
    pairs: list[tuple[Packet | None, bool]] = []
    try:
        for slot, taken in zip(arrivals, accepts, strict=True):
            pairs += zip(map(as_packet, slot), map(bool, taken), strict=True)
            pairs.append((None, False))
    except (TypeError, ValueError):
        raise InputError(
            "arrivals needs a list of work for each slot, and opt_accepts a True or False for "
            "each arrival, as in [[2, 1], []] and [[False, True], []]."
        ) from None
    for packet in filter(None, (packet for packet, _ in pairs)):
        for name, least in (("work", 1), ("value", 1), ("port", 0)):
            require_count(f"An arrival's {name}", getattr(packet, name), least)
    return [
        Event.of(packet or Packet(TICK), taken, number in choices)
        for number, (packet, taken) in enumerate(pairs, 1)
    ]


def _worst_run(question: Question, events: list[Event], both_ways: bool) -> list[Event]:
    """The run with free choices that break the property soonest, if any do."""
    # Free choices reach only the property's memory, so the buffers advance once for all runs.
    state = question.start()
    runs: dict[State, tuple[Event, ...]] = {state: ()}
    for event in events:
        if not question.allows(state, event):
            continue
        step, _, state = question.advance(state, event)
        options = (event, event._replace(choice=True)) if both_ways else (event,)
        earlier, runs = runs, {}
        for (before, run), option in product(earlier.items(), options):
            seen = evolve(step, memory=before.memory, choice=option.choice)
            judgement = judge(question.property, seen)
            if judgement.broken:
                return [*run, option]
            if (after := evolve(state, memory=judgement.memory)) not in runs:
                runs[after] = (*run, option)
        if len(runs) > _MOST_MEMORIES:
            raise InputError(
                f"The free choices of {question.property.name} lead to over {_MOST_MEMORIES:,} "
                "memories. Pass choices=[...] to fix them."
            )
    return list(next(iter(runs.values())))


def arrival_sequences(
    *, B: int, k: int = 1, inputs: Inputs = ANY_INPUT, values: Iterable[int] = (1,), ports: int = 1
) -> "SearchStrategy[Slots]":
    """Lists of slots, rich in bursts of about B packets, extreme work and idle stretches.

    They keep to `inputs.works` and `inputs.max_burst`. `assert_run` applies `inputs.where`.
    """
    from hypothesis import strategies as st

    setting = Setting(B, require_count("k", k), 1, inputs, values=values, ports=ports)
    works = setting.works
    ranks = st.sampled_from([0, len(works) - 1]) | st.integers(0, len(works) - 1)
    kinds: SearchStrategy[Any] = ranks.map(works.__getitem__)
    if setting.labelled:
        kinds = st.builds(Packet, kinds, st.sampled_from(setting.values), st.integers(0, ports - 1))
    counts = st.integers(1, 2) | st.integers(1, B) | st.integers(max(1, B - 1), B + 1)
    batches = st.builds(lambda kind, count: [kind] * count, kinds, counts)
    bursts = st.lists(batches, min_size=1, max_size=4).map(
        lambda drawn: [_joined(drawn)[: inputs.max_burst]]
    )
    streams = st.builds(lambda batch: [[work] for work in batch], batches)
    pauses: SearchStrategy[Slots] = (st.integers(1, 2) | st.integers(1, B + k)).map(
        lambda n: [[] for _ in range(n)]
    )
    # Most properties say little until the buffer is full, so many runs begin by filling it.
    fills = st.builds(lambda head, rest: [head] + [rest] * (B - 1), kinds, kinds)
    openings: SearchStrategy[Slots] = st.just([]) | fills.map(
        lambda burst: [burst[: inputs.max_burst]]
    )
    phases = st.lists(bursts | streams | pauses, min_size=1, max_size=8)
    return st.builds(lambda first, rest: _joined([first, *rest]), openings, phases)


def opt_choices(arrivals: Arrivals) -> "SearchStrategy[list[list[bool]]]":
    """Which of these arrivals OPT accepts: a few stretches of them, perhaps only the small ones."""
    from hypothesis import strategies as st

    works = [as_packet(arrival).work for arrival in _joined(arrivals)]

    def accepts(switches: list[int], limit: int) -> list[list[bool]]:
        taken = (
            work <= limit and sum(switch <= index for switch in switches) % 2 == 1
            for index, work in enumerate(works)
        )
        return [[next(taken) for _ in slot] for slot in arrivals]

    # OPT changes its mind at each switch. The telling places are where a slot begins.
    starts = sorted({0, *accumulate(map(len, arrivals))})
    places = st.sampled_from(starts[:3]) | st.sampled_from(starts) | st.integers(0, len(works))
    largest = max(works, default=1)
    return st.builds(
        accepts, st.lists(places, max_size=4), st.just(largest) | st.integers(1, largest)
    )


def _joined(lists: Iterable[Iterable[Any]]) -> list[Any]:
    return [item for items in lists for item in items]
