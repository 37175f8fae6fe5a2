"""`fifocheck ratio`: a policy's exact competitive ratio."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from typing import TYPE_CHECKING

from fifocheck.support.errors import InputError

from . import bounds, proofs, ranges
from .console import Exit, remark, show, show_verdict
from .options import add_restrictions, completes
from .traces import deliver

if TYPE_CHECKING:
    from fractions import Fraction

    from fifocheck.answers.result import Ratio
    from fifocheck.sweep.job import Job

_EXITS = {"refuted": Exit.REFUTED, "inconclusive": Exit.UNDECIDED, "holds": Exit.OK}


def configure(parser: ArgumentParser) -> None:
    parser.epilog = "Example: fifocheck ratio po lpo npo --B 2..6 --k 4 --format markdown"
    own = "a name from `fifocheck list`, or FILE.py:NAME"
    about = f"{own}; give several to compare them"
    completes(parser.add_argument("policy", nargs="+", metavar="POLICY", help=about), "Policy")
    against = parser.add_argument("--against", default="opt", help="opt (the default) or a policy")
    completes(against, "Policy")
    ranges.add_sizes(parser, ", or `any` for bounds that hold for every B")
    add_restrictions(parser)
    parser.add_argument(
        "--at-most", type=_limit, metavar="RATIO", help="exit 1 above this, such as 5/2 or 2.5"
    )
    parser.add_argument(
        "--no-shortcut",
        dest="shortcut",
        action="store_false",
        help="search the full product, and assume nothing",
    )
    parser.add_argument("--save", metavar="FILE.py", help="with --B any, write the potential")
    proofs.add_report(parser)
    bounds.add_outputs(parser)


def _limit(text: str) -> "Fraction":
    from fractions import Fraction

    try:
        # An exponent such as 1e999999999 would take for ever to expand.
        if "e" not in text.lower() and (limit := Fraction(text)) >= 0:
            return limit
    except (ValueError, ZeroDivisionError):
        pass
    raise ArgumentTypeError(f"needs a fraction or a decimal, such as 5/2 or 2.5, not {text!r}")


def run(arguments: Namespace) -> int:
    job, sizes = ranges.plan("ratio", arguments)
    bounds.check_outputs(arguments, sizes, ranges.compares(arguments))
    if arguments.save is not None and arguments.B != ["any"]:
        raise InputError("--save writes the potential that --B any finds, to a FILE.py.")
    sources = proofs.quote_subjects(job, sizes, arguments)
    outcomes = ranges.run_sizes(job, sizes, arguments)
    ratios = outcomes.answers(job)
    verdicts = [_verdict(ratio, arguments.at_most) for ratio in ratios]
    verdict = ranges.overall(verdicts)
    bounds.show_answers(ratios, outcomes, arguments)
    if arguments.at_most is not None:
        _show_check(ratios, verdicts, arguments)
    delivered = bounds.hand_over(ratios, arguments)
    _hand_over_proof(ratios[0], sources, arguments)
    _hand_over_trace(ratios, job, arguments)
    outcomes.raise_faults()
    return _EXITS["inconclusive" if verdict == "holds" and not delivered else verdict]


def _verdict(ratio: "Ratio", limit: "Fraction | None") -> str:
    """Whether the ratio is proved to be within the limit or, with none, is exact."""
    if limit is None:
        return "inconclusive" if ratio.value is None else "holds"
    if ratio.lower > limit:
        return "refuted"
    return "holds" if ratio.upper <= limit else "inconclusive"


def _show_check(ratios: "list[Ratio]", verdicts: list[str], arguments: Namespace) -> None:
    from fifocheck.formats.reports.overview import where_among

    verdict, limit = ranges.overall(verdicts), arguments.at_most
    claim = {
        "holds": f"The ratio is at most {limit}",
        "refuted": f"The ratio is above {limit}",
        "inconclusive": f"The proven bounds lie on both sides of {limit}",
    }[verdict]
    deciding = [ratio for ratio, own in zip(ratios, verdicts, strict=True) if own == verdict]
    sentence = f"{claim} {where_among(deciding, ratios)}."
    if arguments.json or arguments.format not in (None, "text"):
        remark(sentence)
    else:
        show("")
        show_verdict(verdict, sentence)


def _hand_over_proof(ratio: "Ratio", sources: dict[str, str], arguments: Namespace) -> None:
    if arguments.save is not None and ratio.model_file:
        from fifocheck.formats.exports.proofs import save_potential

        save_potential(ratio, arguments.save)
        remark(f"Saved the potential. To prove it again, verify {arguments.save}:bound.")
    elif arguments.save is not None:
        remark("There is no potential to write, so nothing was saved.")
    sources = sources | {"The potential": ratio.model_file}
    proofs.save(ratio if ratio.proof or ratio.value is not None else None, sources, arguments)


def _hand_over_trace(ratios: "list[Ratio]", job: "Job", arguments: Namespace) -> None:
    worst = max(ratios, key=lambda ratio: (ratio.witness is not None, ratio.lower))
    trace = worst.witness
    whence = f"{worst.policy}, at the size with the largest ratio"
    if ranges.announce(trace, "worst-case input", whence, arguments):
        assert trace
        deliver(arguments, trace, job.live_subjects(), worst)
