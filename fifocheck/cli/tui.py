"""`fifocheck tui`: step through a saved trace, or pick a property to check."""

import shlex
from argparse import Namespace
from importlib import import_module

from fifocheck.answers.trace import Trace
from fifocheck.formats.exports.traces import load_trace
from fifocheck.model.policy import Policy
from fifocheck.model.property import Property
from fifocheck.support.errors import InputError
from fifocheck.usercode.catalog import find

from .console import Exit, has_terminal


def run(arguments: Namespace) -> Exit:
    trace = None if arguments.trace is None else _open(arguments.trace)
    subjects: list[tuple[str, Policy | Property]] = [
        (reference, find(Policy, reference)) for reference in arguments.policy
    ]
    if arguments.property:
        subjects.append((arguments.property, find(Property, arguments.property)))
    if trace:
        for _, subject in subjects:
            _require_in(trace, subject)
    if not has_terminal():
        raise InputError("The TUI needs a terminal. For a plain table, use `fifocheck replay`.")
    import_module("fifocheck.tui").browse(trace, tuple(subjects))
    return Exit.OK


def _open(path: str) -> Trace:
    try:
        return load_trace(path)
    except InputError:
        from fifocheck.formats.arrivals.sources import is_arrivals

        if not is_arrivals(path):
            raise
    raise InputError(
        f"{path} is a table of arrivals, not a trace. "
        f"To step through it, run: fifocheck replay {shlex.quote(path)} --B 4 --tui"
    )


def _require_in(trace: Trace, subject: Policy | Property) -> None:
    kind, names = "property", [trace.property_name]
    if isinstance(subject, Policy):
        kind, names = "policy", [lane.name for lane in trace.lanes if not lane.is_opt]
    if subject.name not in names:
        raise InputError(
            f"The trace has no {kind} named {subject.name}; it has {', '.join(names) or 'none'}. "
            f"Give --{kind} the definition that the trace was made with."
        )
