"""fifocheck replay: policies side by side on given arrivals."""

import os
import sys
from argparse import ArgumentParser, Namespace
from contextlib import redirect_stdout, suppress
from typing import TYPE_CHECKING

from fifocheck.support.errors import InputError, OutOfBudget
from fifocheck.support.words import counted
from fifocheck.usercode import USUAL_POLICIES

from .console import Exit, show, show_json
from .options import add_budget, add_extras, budget_of, completes, count, extras_of
from .ranges import require_apart
from .traces import add_trace_options, check_trace_options, deliver

if TYPE_CHECKING:
    from fifocheck.answers.trace import Trace
    from fifocheck.engines.replay import Replay
    from fifocheck.formats.arrivals.sources import Sized, Source
    from fifocheck.model.adversary import Adversary
    from fifocheck.model.policy import Policy
    from fifocheck.support.budget import Budget


def configure(parser: ArgumentParser) -> None:
    parser.epilog = 'Try: fifocheck replay "3 3 1 1; 1; ; 2x4" --B 2 --policy po --policy opt'
    parser.add_argument(
        "source",
        metavar="FILE",
        help="a table with columns slot, work and optionally value, port and count; a saved "
        "trace (either may be gzipped); - for standard input; "
        'arrivals such as "1 1 2; 2; ; 3x4" (slots end at ";", and 3x4 is four packets '
        "of work 3; 1v5p0 has value 5 and port 0); or a construction's name",
    )
    parser.add_argument("--B", type=count, help="buffer size (default: a saved trace's)")
    parser.add_argument("--C", type=count, help="cores (default: a saved trace's, else 1)")
    parser.add_argument("--k", type=count, help="largest work, for a construction")
    policy = parser.add_argument(
        "--policy",
        action="append",
        help="a name, FILE.py:NAME, or opt for the offline optimum; give it once for each "
        f"(default: {', '.join(USUAL_POLICIES)})",
    )
    completes(policy, "Policy")
    parser.add_argument("--repeat", type=count, metavar="N", help="run a trace's loop N times")
    add_extras(parser)
    add_trace_options(parser)
    add_budget(parser)


def run(arguments: Namespace) -> int:
    from fifocheck.formats.arrivals.sources import open_source
    from fifocheck.formats.exports.traces import trace_file
    from fifocheck.usercode.catalog import find_rival

    references = arguments.policy or USUAL_POLICIES
    try:
        with budget_of(arguments) as budget:
            with budget.guard(), redirect_stdout(sys.stderr):
                rivals = [find_rival(reference) for reference in references]
                source = open_source(arguments.source, budget)
            _check_delivery(arguments)
            require_apart(arguments, [*references, arguments.source])
            with budget.guard(), redirect_stdout(sys.stderr):
                given, replay = _replay(arguments, source, rivals, budget)
                report = _as_json(replay, given) if arguments.json else _as_text(replay, given)
                content = trace_file(replay.trace, arguments.trace) if arguments.trace else ""
    except (OutOfBudget, MemoryError) as stop:
        if arguments.json:
            show_json({"sent": {}, "gain": {}, "complete": False, "reason": budget.explain(stop)})
        raise OutOfBudget(budget.explain(stop)) from None
    if isinstance(report, str):
        show(report)
    else:
        show_json(report)
    deliver(arguments, replay.trace, tuple(zip(references, rivals, strict=True)), content=content)
    return Exit.OK if replay.complete else Exit.UNDECIDED


def _replay(
    arguments: Namespace, source: "Source", rivals: "list[Policy | Adversary]", budget: "Budget"
) -> tuple["Sized", "Replay"]:
    from attrs import evolve

    from fifocheck.answers.trace import Trace
    from fifocheck.engines.replay import run_replay
    from fifocheck.formats.arrivals.sources import sized
    from fifocheck.model.adversary import Adversary

    given = sized(source, arguments.B, arguments.C, arguments.k, arguments.repeat)
    if given.ignored_columns:
        budget.warn(_ignoring(given.ignored_columns))
    saved = source.extras if isinstance(source, Trace) else {}
    if not any(isinstance(rival, Adversary) for rival in rivals):
        saved = {name: extra for name, extra in saved.items() if not name.startswith("opt_")}
    extras = saved | extras_of(arguments)
    replay = run_replay(given.arrivals, rivals, given.B, given.C, budget, **extras)
    statement = f"{given.summary} {replay.trace.statement}".strip()
    return given, replay._replace(trace=evolve(replay.trace, statement=statement))


def _ignoring(columns: tuple[str, ...]) -> str:
    return (
        f"Ignored {counted(len(columns), 'column')}: {', '.join(columns)}. "
        "Only slot, work, value, port and count are read."
    )


def _check_delivery(arguments: Namespace) -> None:
    with suppress(OSError):
        if arguments.trace and os.path.samefile(arguments.source, arguments.trace):
            raise InputError(f"--trace would overwrite the input, {arguments.trace}. Rename one.")
    if arguments.tui and arguments.source == "-" and sys.stdout.isatty():
        # The arrivals used up standard input, and the TUI needs the keyboard there.
        with suppress(OSError), open("/dev/tty", "rb") as terminal:
            os.dup2(terminal.fileno(), 0)
    check_trace_options(arguments)


def _size(trace: "Trace") -> tuple[int, int]:
    """The number of slots, and of packets."""
    from fifocheck.model.event import TICK

    slots = trace.events.count(TICK)
    return slots, len(trace.events) - slots


def _as_json(replay: "Replay", given: "Sized") -> dict[str, object]:
    trace = replay.trace
    slots, packets = _size(trace)
    return {
        "sent": trace.sent,
        "gain": trace.gain,
        "B": trace.B,
        "C": trace.C,
        **trace.extras,
        "slots": slots,
        "packets": packets,
        "opt_accepts": trace.opt_accepts if any(lane.is_opt for lane in trace.lanes) else None,
        "complete": replay.complete,
        "reason": " ".join(replay.notes) or None,
        "ignored_columns": given.ignored_columns,
    }


def _as_text(replay: "Replay", given: "Sized") -> str:
    from fifocheck.formats.grid import Grid, render
    from fifocheck.formats.reports.slots import paragraph, slot_table
    from fifocheck.formats.text import shorten
    from fifocheck.model.setting import extras_in_words

    trace, rows = replay.trace, []
    slots, packets = _size(trace)
    gains = [(gain,) * trace.has_values for gain in trace.gain.values()]
    for lane, gain, sent in zip(trace.lanes, gains, trace.sent.values(), strict=True):
        accepted = sum(1 for move in lane.moves if move.landed)
        held = len(lane.moves[-1].after) if lane.moves else 0
        rows.append((lane.name, *gain, sent, packets - accepted, accepted - sent - held))
    titles = ("policy", *("gain",) * trace.has_values, "sent", "rejected", "pushed out")
    extras = "".join(f", {shorten(extra, 40)}" for extra in extras_in_words(trace.extras))
    size = f"B={trace.B}, C={trace.C}{extras}"
    parts = [
        paragraph(given.summary),
        slot_table(trace),
        f"{counted(packets, 'packet')} in {counted(slots, 'slot')}, at {size}:\n"
        + render(Grid(titles, rows)),
        *map(paragraph, replay.notes),
    ]
    return "\n\n".join(filter(None, parts))
