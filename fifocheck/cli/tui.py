"""`fifocheck tui`: step through a saved trace, or pick a property to check."""

import shlex
import sys
from argparse import ArgumentParser, Namespace
from importlib import import_module
from typing import TYPE_CHECKING

from fifocheck.support.errors import InputError

from .console import Exit
from .options import completes

if TYPE_CHECKING:
    from fifocheck.answers.trace import Trace


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("trace", nargs="?", metavar="TRACE", help="a file saved by --trace")
    policy = parser.add_argument(
        "--policy",
        action="append",
        default=[],
        metavar="FILE.py:NAME",
        help="your own policy in the trace, for what-if edits (repeatable)",
    )
    prop = parser.add_argument(
        "--property", metavar="FILE.py:NAME", help="your own property in the trace, likewise"
    )
    completes(policy, "Policy")
    completes(prop, "Property")


def run(arguments: Namespace) -> int:
    from fifocheck.model.policy import Policy
    from fifocheck.model.property import Property
    from fifocheck.usercode.catalog import find

    trace = None if arguments.trace is None else _open(arguments.trace)
    policies = [(reference, find(Policy, reference)) for reference in arguments.policy]
    given = [arguments.property] if arguments.property else []
    properties = [(reference, find(Property, reference)) for reference in given]
    if trace:
        for _, policy in policies:
            _require_among("policy", policy.name, _policy_names(trace))
        for _, prop in properties:
            _require_among("property", prop.name, [trace.property_name])
    if not (sys.stdin and sys.stdin.isatty() and sys.stdout.isatty()):
        raise InputError("The TUI needs a terminal. For a plain table, use `fifocheck replay`.")
    import_module("fifocheck.tui").browse(trace, (*policies, *properties))
    return Exit.OK


def _open(path: str) -> "Trace":
    from fifocheck.formats.arrivals.sources import is_arrivals
    from fifocheck.formats.exports.traces import load_trace

    try:
        return load_trace(path)
    except InputError:
        if not is_arrivals(path):
            raise
    raise InputError(
        f"{path} is a table of arrivals, not a trace. "
        f"To step through it, run: fifocheck replay {shlex.quote(path)} --B 4 --tui"
    )


def _policy_names(trace: "Trace") -> list[str]:
    return [lane.name for lane in trace.lanes if not lane.is_opt]


def _require_among(kind: str, name: str, names: list[str]) -> None:
    if name not in names:
        raise InputError(
            f"The trace has no {kind} named {name}; it has {', '.join(names) or 'none'}. "
            f"Give --{kind} the definition that the trace was made with."
        )
