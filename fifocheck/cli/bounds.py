"""What the commands whose answers are ratios share: tables, plots, certificates and traces."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from fifocheck.support.errors import InputError

from . import ranges
from .console import remark, show
from .options import add_budget, add_format, check_format_and_plot
from .traces import add_trace_options, check_trace_options

if TYPE_CHECKING:
    from fifocheck.answers.best import Best
    from fifocheck.answers.result import Ratio
    from fifocheck.sweep.job import Size
    from fifocheck.sweep.outcome import Outcome


def add_outputs(parser: ArgumentParser) -> None:
    parser.add_argument("--certificate", metavar="FILE", help="save a proof for `recheck`")
    add_format(parser, "print a table in this format (default for ranges: text)")
    parser.add_argument("--plot", metavar="FILE", help="draw the ratios as PNG, SVG or PDF")
    add_trace_options(parser)
    add_budget(parser)
    ranges.add_sweep_options(parser)


def check_outputs(arguments: Namespace, sizes: "Sequence[Size]", compares: bool) -> None:
    """Refuse, before a long run, what could not be delivered after it."""
    check_trace_options(arguments)
    check_format_and_plot(arguments)
    ranges.require_one(arguments, sizes, "certificate", "save")
    if arguments.plot is not None:
        from fifocheck.formats.reports.overview import check_panels

        check_panels(sizes, compares)
    if arguments.certificate is not None:
        ranges.require_here(arguments, "--certificate")
    if arguments.save is not None and not arguments.save.lower().endswith(".py"):
        raise InputError("--save writes a Python file. End its name in .py, as in found.py.")


def show_answers(
    answers: "Sequence[Any]", outcomes: "Sequence[Outcome]", arguments: Namespace
) -> None:
    if arguments.json:
        ranges.show_answers_as_json(answers, outcomes, arguments)
    elif arguments.format or ranges.is_range(arguments):
        from fifocheck.formats.reports.overview import ratio_overview

        show(ratio_overview(answers, arguments.format or "text"))
    else:
        show(str(answers[0]))


def hand_over(answers: "Sequence[Ratio | Best]", arguments: Namespace) -> bool:
    """Do what --certificate and --plot ask. False if the budget left no room for the plot."""
    if arguments.certificate is not None:
        saved = f"Saved the certificate to {arguments.certificate}."
        unsaved = "The ratio is not exact, so no certificate was saved."
        remark(unsaved if answers[0].value is None else saved)
    if arguments.plot is None:
        return True
    from fifocheck.formats.reports.overview import plot_ratios

    return ranges.save_plot(lambda: plot_ratios(answers, arguments.plot), arguments)
