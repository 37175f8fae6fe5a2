"""--report, which `verify` and `ratio` share."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import TYPE_CHECKING

from fifocheck import __version__

from .console import remark
from .options import budget_of
from .ranges import require_one

if TYPE_CHECKING:
    from fifocheck.answers.result import Ratio, Result
    from fifocheck.sweep.job import Job, Size


def add_report(parser: ArgumentParser) -> None:
    parser.add_argument("--report", metavar="FILE", help="save the proof as .md, .tex or .html")


def quote_subjects(job: "Job", sizes: "Sequence[Size]", arguments: Namespace) -> dict[str, str]:
    """Call this before the run, during which the user may edit the files."""
    if arguments.report is None:
        return {}
    from fifocheck.formats.exports.proofs import check_report
    from fifocheck.sweep.outcome import load
    from fifocheck.usercode.quoting import source_of

    check_report(arguments.report)
    require_one(arguments, sizes, "report")
    with budget_of(arguments) as budget:
        subjects = load(job.subjects, budget)[:: 1 if job.command == "ratio" else -1]
    sources = {f"The {type(own).__name__.lower()} {own.name}": source_of(own) for own in subjects}
    return {title: code for title, code in sources.items() if "adversary opt" not in title}


def save(proved: "Result | Ratio | None", sources: dict[str, str], arguments: Namespace) -> None:
    if arguments.report is None:
        return
    if proved is None:
        remark("There is no proof, so no report was saved.")
        return
    from shlex import join

    from fifocheck.formats.exports.proofs import Section, save_report

    command = join(["fifocheck", *arguments.words])
    repeat = Section("To repeat it", [f"With fifocheck {__version__}:"], code=command)
    save_report(proved, sources, repeat, arguments.report)
    remark(f"Saved the report to {arguments.report}.")
