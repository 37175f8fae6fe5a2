"""`fifocheck ratio`: a policy's exact competitive ratio. `best` shows its ratios the same way."""

from argparse import Namespace
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from fifocheck.answers.result import Ratio
from fifocheck.formats.plots import check_plot_path
from fifocheck.formats.reports import overview
from fifocheck.support.errors import InputError
from fifocheck.sweep.job import Job, Size
from fifocheck.sweep.outcome import Outcomes

from .console import Exit, exit_for, remark, show, show_verdict
from .outputs import announce, check_outputs, deliver, quote_subjects, save_plot, save_proof
from .running import is_range, job_of, overall, run_sizes, show_as_json


def run(arguments: Namespace) -> Exit:
    job, sizes = plan_ratios(arguments)
    if arguments.save is not None and arguments.B != ["any"]:
        raise InputError("--save writes the potential that --B any finds, to a FILE.py.")
    sources = quote_subjects(job, arguments)
    outcomes = run_sizes(job, sizes, arguments)
    ratios: list[Ratio] = outcomes.answers(job)
    verdicts = [_verdict(ratio, arguments.at_most) for ratio in ratios]
    show_ratios(ratios, outcomes, arguments)
    if arguments.at_most is not None:
        _show_check(ratios, verdicts, arguments)
    if not hand_over(ratios, arguments):
        verdicts.append("inconclusive")
    _hand_over_proof(ratios[0], sources, arguments)
    worst = max(ratios, key=lambda ratio: (ratio.witness is not None, ratio.lower))
    whence = f"{worst.policy}, at the size with the largest ratio"
    if trace := announce(worst.witness, "worst-case input", whence, arguments):
        deliver(arguments, trace, job.live_subjects(), worst)
    outcomes.raise_faults()
    return exit_for(overall(verdicts))


def plan_ratios(arguments: Namespace) -> tuple[Job, list[Size]]:
    job, sizes = job_of(arguments)
    if arguments.plot is not None:
        check_plot_path(arguments.plot)
        overview.check_panels(sizes, job.command == "best" or job.compared > 1)
    check_outputs(arguments, job.references, len(sizes))
    return job, sizes


def show_ratios(answers: Sequence[Any], outcomes: Outcomes, arguments: Namespace) -> None:
    if arguments.json:
        show_as_json(answers, outcomes, arguments)
    elif arguments.format or is_range(arguments):
        show(overview.ratio_overview(answers, arguments.format or "text"))
    else:
        show(str(answers[0]))


def hand_over(answers: Sequence[Any], arguments: Namespace) -> bool:
    """Do what --certificate and --plot ask. False if the budget left no room for the plot."""
    if arguments.certificate is not None:
        saved = f"Saved the certificate to {arguments.certificate}."
        unsaved = "The ratio is not exact, so no certificate was saved."
        remark(unsaved if answers[0].value is None else saved)
    if arguments.plot is None:
        return True
    return save_plot(lambda: overview.plot_ratios(answers, arguments.plot), arguments)


def _verdict(ratio: Ratio, limit: Fraction | None) -> str:
    """Whether the ratio is proved to be within the limit or, with none, is exact."""
    if limit is None:
        return "inconclusive" if ratio.value is None else "holds"
    if ratio.lower > limit:
        return "refuted"
    return "holds" if ratio.upper <= limit else "inconclusive"


def _show_check(ratios: list[Ratio], verdicts: list[str], arguments: Namespace) -> None:
    verdict, limit = overall(verdicts), arguments.at_most
    claim = {
        "holds": f"The ratio is at most {limit}",
        "refuted": f"The ratio is above {limit}",
        "inconclusive": f"The proven bounds lie on both sides of {limit}",
    }[verdict]
    deciding = [ratio for ratio, own in zip(ratios, verdicts, strict=True) if own == verdict]
    sentence = f"{claim} {overview.where_among(deciding, ratios)}."
    if arguments.json or arguments.format not in (None, "text"):
        remark(sentence)
    else:
        show("")
        show_verdict(verdict, sentence)


def _hand_over_proof(ratio: Ratio, sources: dict[str, str], arguments: Namespace) -> None:
    if arguments.save is not None and ratio.model_file:
        from fifocheck.formats.exports.proofs import save_potential

        save_potential(ratio, arguments.save)
        remark(f"Saved the potential. To prove it again, verify {arguments.save}:bound.")
    elif arguments.save is not None:
        remark("There is no potential to write, so nothing was saved.")
    sources = sources | {"The potential": ratio.model_file}
    save_proof(ratio if ratio.proof or ratio.value is not None else None, sources, arguments)
