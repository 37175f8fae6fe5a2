"""`fifocheck verify`: does a property hold for a policy?"""

import os
from argparse import Namespace

from fifocheck.answers.result import Result
from fifocheck.answers.trace import Trace
from fifocheck.formats.reports.answer import after_verdict
from fifocheck.support.files import write_atomically

from .console import Exit, exit_for, remark, show, show_verdict
from .outputs import announce, check_outputs, deliver, quote_subjects, save_proof
from .running import is_range, job_of, overall, run_sizes, show_as_json


def run(arguments: Namespace) -> Exit:
    job, sizes = job_of(arguments)
    check_outputs(arguments, job.references, len(sizes))
    sources = quote_subjects(job, arguments)
    outcomes = run_sizes(job, sizes, arguments)
    results: list[Result] = outcomes.answers(job)
    verdict = overall([result.verdict for result in results])
    shown = next((result for result in results if result.counterexample), results[0])
    if arguments.json:
        show_as_json(results, outcomes, arguments)
    elif is_range(arguments):
        _show_range(verdict, results, shown)
    else:
        show_verdict(verdict, after_verdict(shown))
    save_proof(shown or None, sources, arguments)
    whence = "the first refuted size"
    if trace := announce(shown.counterexample, "counterexample", whence, arguments):
        if arguments.pytest is not None:
            _save_test(trace, arguments)
        deliver(arguments, trace, job.live_subjects(), shown)
    outcomes.raise_faults()
    return exit_for(verdict)


def _show_range(verdict: str, results: list[Result], first: Result) -> None:
    """A row for each size. Then in full `first`, if it is refuted, or else the last that holds."""
    from fifocheck.formats.reports.overview import verdict_overview

    show_verdict(verdict, verdict_overview(results))
    if first.counterexample:
        show("\nThe first refuted size, in full:\n")
        show_verdict(first.verdict, after_verdict(first))
    elif holding := [result for result in results if result.verdict == "holds"]:
        show("\nThe last size that holds, in full:\n")
        show_verdict("holds", after_verdict(holding[-1]))


def _save_test(trace: Trace, arguments: Namespace) -> None:
    from fifocheck.formats.exports.pytest_file import pytest_source

    folder = os.path.dirname(os.path.abspath(os.path.expanduser(arguments.pytest)))
    source = pytest_source(trace, arguments.property, arguments.policy, folder)
    write_atomically(arguments.pytest, source)
    remark(f"Saved the test to {arguments.pytest}.")
