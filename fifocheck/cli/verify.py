"""`fifocheck verify`: does a property hold for a policy?"""

import os
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from fifocheck.support.files import write_atomically

from . import proofs, ranges
from .console import Exit, remark, show, show_verdict
from .options import add_budget, add_restrictions, completes, count
from .traces import add_trace_options, check_trace_options, deliver

if TYPE_CHECKING:
    from fifocheck.answers.result import Result
    from fifocheck.sweep.job import Job

_EXITS = {"holds": Exit.OK, "refuted": Exit.REFUTED}


def configure(parser: ArgumentParser) -> None:
    parser.epilog = "Example: fifocheck verify lemma2 --B any --k any --policy mine.py:tail"
    own = "a name from `fifocheck list`, or FILE.py:NAME"
    completes(parser.add_argument("property", metavar="PROPERTY", help=own), "Property")
    completes(
        parser.add_argument("--policy", default="lpo", help=f"{own} (default: lpo)"), "Policy"
    )
    ranges.add_sizes(parser, ", or `any` for every B", ", or `any` for every k")
    add_restrictions(parser)
    parser.add_argument(
        "--engine",
        type=str.lower,
        choices=("auto", "explore", "z3", "both", "random"),
        help="default: auto, which explores if that fits and else tries the others",
    )
    parser.add_argument("--depth", type=count, metavar="N", help="search runs of at most N events")
    parser.add_argument("--seed", type=int, default=0, help="for the random engine (default: 0)")
    parser.add_argument(
        "--no-reduce", dest="reduce", action="store_false", help="explore with no reductions"
    )
    parser.add_argument("--smt2", metavar="DIR", help="write Z3's proof obligations as SMT-LIB")
    parser.add_argument("--pytest", metavar="FILE", help="save a counterexample as a test")
    proofs.add_report(parser)
    add_trace_options(parser)
    add_budget(parser)
    ranges.add_sweep_options(parser)


def run(arguments: Namespace) -> int:
    subfolders = bool(arguments.smt2) and ranges.is_range(arguments)
    job, sizes = ranges.plan("verify", arguments, subfolders=subfolders)
    check_trace_options(arguments)
    if arguments.smt2:
        ranges.require_here(arguments, "--smt2")
    sources = proofs.quote_subjects(job, sizes, arguments)
    outcomes = ranges.run_sizes(job, sizes, arguments)
    results = outcomes.answers(job)
    refuted = next((result for result in results if result.counterexample), None)
    if arguments.json:
        ranges.show_answers_as_json(results, outcomes, arguments)
    elif ranges.is_range(arguments):
        _show_range(results, refuted)
    else:
        _show(results[0])
    proofs.save(results[0] or None, sources, arguments)
    _hand_over(refuted, job, arguments)
    outcomes.raise_faults()
    return _EXITS.get(ranges.overall([result.verdict for result in results]), Exit.UNDECIDED)


def _show(result: "Result") -> None:
    from fifocheck.formats.reports.answer import after_verdict

    show_verdict(result.verdict, after_verdict(result))


def _show_range(results: "list[Result]", refuted: "Result | None") -> None:
    """A row for each size, and one size in full."""
    from fifocheck.formats.reports.overview import verdict_overview

    show_verdict(ranges.overall([result.verdict for result in results]), verdict_overview(results))
    if refuted is not None:
        show("\nThe first refuted size, in full:\n")
        _show(refuted)
    elif holding := [result for result in results if result.verdict == "holds"]:
        show("\nThe last size that holds, in full:\n")
        _show(holding[-1])


def _hand_over(refuted: "Result | None", job: "Job", arguments: Namespace) -> None:
    """Do what --pytest, --trace and --tui ask."""
    trace = refuted.counterexample if refuted is not None else None
    if not ranges.announce(trace, "counterexample", "the first refuted size", arguments):
        return
    assert trace
    if arguments.pytest is not None:
        from fifocheck.formats.exports.pytest_file import pytest_source

        folder = os.path.dirname(os.path.abspath(os.path.expanduser(arguments.pytest)))
        source = pytest_source(trace, arguments.property, arguments.policy, folder)
        write_atomically(arguments.pytest, source)
        remark(f"Saved the test to {arguments.pytest}.")
    deliver(arguments, trace, job.live_subjects(), refuted)
