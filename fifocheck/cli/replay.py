"""`fifocheck replay`: policies side by side on given arrivals."""

import os
import sys
from argparse import Namespace
from contextlib import suppress

from attrs import evolve

from fifocheck.answers.trace import Trace
from fifocheck.api.calls import extras_given
from fifocheck.engines.replay import Replay, run_replay
from fifocheck.formats.arrivals.sources import Sized, Source, open_source, sized
from fifocheck.formats.exports.traces import trace_file
from fifocheck.formats.grid import Grid, render
from fifocheck.formats.reports.slots import paragraph, slot_table
from fifocheck.formats.text import shorten
from fifocheck.model.adversary import Adversary
from fifocheck.model.event import TICK
from fifocheck.model.policy import Policy
from fifocheck.model.setting import extras_in_words
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError, OutOfBudget
from fifocheck.support.words import counted
from fifocheck.sweep.outcome import running_users_code
from fifocheck.usercode import USUAL_POLICIES
from fifocheck.usercode.catalog import find_rival

from .console import Exit, show, show_json
from .outputs import check_outputs, deliver
from .running import budget_of


def run(arguments: Namespace) -> Exit:
    references = arguments.policy or USUAL_POLICIES
    try:
        with budget_of(arguments) as budget:
            with running_users_code(budget):
                rivals = [find_rival(reference) for reference in references]
                source = open_source(arguments.source, budget)
            _check_source(arguments)
            check_outputs(arguments, [*references, arguments.source])
            with running_users_code(budget):
                given, replay = _replay(arguments, source, rivals, budget)
                report = _as_json(replay, given) if arguments.json else _as_text(replay, given)
                content = trace_file(replay.trace, arguments.trace) if arguments.trace else ""
    except OutOfBudget as stop:
        if arguments.json:
            show_json({"sent": {}, "gain": {}, "complete": False, "reason": str(stop)})
        raise
    if isinstance(report, str):
        show(report)
    else:
        show_json(report)
    deliver(arguments, replay.trace, tuple(zip(references, rivals, strict=True)), content=content)
    return Exit.OK if replay.complete else Exit.UNDECIDED


def _check_source(arguments: Namespace) -> None:
    with suppress(OSError):
        if arguments.trace and os.path.samefile(arguments.source, arguments.trace):
            raise InputError(f"--trace would overwrite the input, {arguments.trace}. Rename one.")
    if arguments.tui and arguments.source == "-" and sys.stdout.isatty():
        # The arrivals used up standard input, and the TUI needs the keyboard there.
        with suppress(OSError), open("/dev/tty", "rb") as terminal:
            os.dup2(terminal.fileno(), 0)


def _replay(
    arguments: Namespace, source: Source, rivals: list[Policy | Adversary], budget: Budget
) -> tuple[Sized, Replay]:
    given = sized(source, arguments.B, arguments.C, arguments.k, arguments.repeat)
    if ignored := given.ignored_columns:
        budget.warn(
            f"Ignored {counted(len(ignored), 'column')}: {', '.join(ignored)}. "
            "Only slot, work, value, port and count are read."
        )
    saved = source.extras if isinstance(source, Trace) else {}
    if not any(isinstance(rival, Adversary) for rival in rivals):
        saved = {name: extra for name, extra in saved.items() if not name.startswith("opt_")}
    extras = saved | extras_given(**vars(arguments))
    replay = run_replay(given.arrivals, rivals, given.B, given.C, budget, **extras)
    statement = f"{given.summary} {replay.trace.statement}".strip()
    return given, replay._replace(trace=evolve(replay.trace, statement=statement))


def _as_json(replay: Replay, given: Sized) -> dict[str, object]:
    trace = replay.trace
    slots = trace.events.count(TICK)
    return {
        "sent": trace.sent,
        "gain": trace.gain,
        "B": trace.B,
        "C": trace.C,
        **trace.extras,
        "slots": slots,
        "packets": len(trace.events) - slots,
        "opt_accepts": trace.opt_accepts if any(lane.is_opt for lane in trace.lanes) else None,
        "complete": replay.complete,
        "reason": " ".join(replay.notes) or None,
        "ignored_columns": given.ignored_columns,
    }


def _as_text(replay: Replay, given: Sized) -> str:
    trace, rows = replay.trace, []
    slots = trace.events.count(TICK)
    packets = len(trace.events) - slots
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
