"""fifocheck replay: policies side by side on given arrivals."""

import os
import sys
from argparse import ArgumentParser, Namespace
from contextlib import redirect_stdout, suppress
from typing import TYPE_CHECKING

from fifocheck.support.errors import InputError, OutOfBudget
from fifocheck.support.words import counted
from fifocheck.usercode import USUAL_POLICIES

from .console import Exit, progress_line, show, show_json
from .options import add_budget, completes, count
from .ranges import require_apart
from .traces import add_trace_options, check_trace_options, deliver

if TYPE_CHECKING:
    from fifocheck.answers.trace import Trace
    from fifocheck.engines.replay import Replay


def configure(parser: ArgumentParser) -> None:
    parser.epilog = 'Try: fifocheck replay "3 3 1 1; 1; ; 2x4" --B 2 --policy po --policy opt'
    parser.add_argument(
        "source",
        metavar="FILE",
        help="a table with columns slot, work and optionally count; a saved trace (either may "
        "be gzipped); - for standard input; "
        'arrivals such as "1 1 2; 2; ; 3x4" (slots end at ";", and 3x4 is four packets '
        "of work 3); or a construction's name",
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
    add_trace_options(parser)
    add_budget(parser)


def run(arguments: Namespace) -> int:
    from attrs import evolve

    from fifocheck.engines.replay import run_replay
    from fifocheck.formats.arrivals.sources import open_source, sized
    from fifocheck.support.budget import Budget
    from fifocheck.usercode.catalog import find_rival

    references = arguments.policy or USUAL_POLICIES
    try:
        with progress_line() as progress:
            budget = Budget(arguments.timeout, arguments.max_memory, progress)
            with budget.guard(), redirect_stdout(sys.stderr):
                rivals = [find_rival(reference) for reference in references]
                source = open_source(arguments.source, budget)
            _check_delivery(arguments)
            require_apart(arguments, [*references, arguments.source])
            with budget.guard(), redirect_stdout(sys.stderr):
                given = sized(source, arguments.B, arguments.C, arguments.k, arguments.repeat)
                if given.ignored_columns:
                    budget.warn(_ignoring(given.ignored_columns))
                replay = run_replay(given.arrivals, rivals, given.B, given.C, budget)
    except (OutOfBudget, MemoryError) as stop:
        if arguments.json:
            show_json({"sent": {}, "complete": False, "reason": budget.explain(stop)})
        raise OutOfBudget(budget.explain(stop)) from None
    if arguments.json:
        show_json(_as_json(replay) | {"ignored_columns": given.ignored_columns})
    else:
        show(_as_text(replay, given.summary))
    trace = evolve(replay.trace, statement=f"{given.summary} {replay.trace.statement}".strip())
    deliver(arguments, trace, tuple(zip(references, rivals, strict=True)))
    return Exit.OK if replay.complete else Exit.UNDECIDED


def _ignoring(columns: tuple[str, ...]) -> str:
    return (
        f"Ignored {counted(len(columns), 'column')}: {', '.join(columns)}. "
        "Only slot, work and count are read."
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


def _as_json(replay: "Replay") -> dict[str, object]:
    trace = replay.trace
    slots, packets = _size(trace)
    return {
        "sent": trace.sent,
        "B": trace.B,
        "C": trace.C,
        "slots": slots,
        "packets": packets,
        "opt_accepts": trace.opt_accepts if any(lane.is_opt for lane in trace.lanes) else None,
        "complete": replay.complete,
        "reason": " ".join(replay.notes) or None,
    }


def _as_text(replay: "Replay", summary: str) -> str:
    from fifocheck.formats.grid import Grid, render
    from fifocheck.formats.reports.slots import paragraph, slot_table

    trace, rows = replay.trace, []
    slots, packets = _size(trace)
    for lane, sent in zip(trace.lanes, trace.sent.values(), strict=True):
        accepted = sum(1 for move in lane.moves if move.landed)
        held = len(lane.moves[-1].after) if lane.moves else 0
        rows.append((lane.name, sent, packets - accepted, accepted - sent - held))
    parts = [
        paragraph(summary),
        slot_table(trace),
        f"{counted(packets, 'packet')} in {counted(slots, 'slot')}, at B={trace.B}, C={trace.C}:\n"
        + render(Grid(("policy", "sent", "rejected", "pushed out"), rows)),
        *map(paragraph, replay.notes),
    ]
    return "\n\n".join(filter(None, parts))
