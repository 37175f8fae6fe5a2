"""`fifocheck best`: the best online policy, with a proof that none does better."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from . import bounds, ranges
from .console import Exit, remark
from .options import add_restrictions
from .traces import deliver

if TYPE_CHECKING:
    from fifocheck.answers.best import Best


def configure(parser: ArgumentParser) -> None:
    parser.epilog = "Example: fifocheck best --B 3 --k 3 --save best.py"
    ranges.add_sizes(parser)
    parser.add_argument(
        "--family",
        type=str.lower,
        choices=("any", "when-full", "non-push-out"),
        default="any",
        help="what a policy may drop: any packets at any event (the default), "
        "one for an arrival when full, or none",
    )
    add_restrictions(parser)
    parser.add_argument("--save", metavar="FILE.py", help="write the policy, as FILE.py:best")
    bounds.add_outputs(parser)


def run(arguments: Namespace) -> int:
    job, sizes = ranges.plan("best", arguments)
    bounds.check_outputs(arguments, sizes, compares=True)
    outcomes = ranges.run_sizes(job, sizes, arguments)
    answers = outcomes.answers(job)
    bounds.show_answers(answers, outcomes, arguments)
    if arguments.save is not None:
        _save(answers[0], arguments.save)
    delivered = bounds.hand_over(answers, arguments)
    best = max(answers, key=lambda answer: (answer.witness is not None, _gap(answer)))
    noun = f"input on which {best.base} does worse"
    if all(answer.value is None for answer in answers):
        noun = "best policy yet"
    if ranges.announce(best.witness, noun, "the size with the widest gap", arguments):
        assert best.witness
        deliver(arguments, best.witness, (("best", best.policy), *job.live_subjects()), best)
    outcomes.raise_faults()
    complete = delivered and all(answer.value is not None for answer in answers)
    return Exit.OK if complete else Exit.UNDECIDED


def _gap(best: "Best") -> float:
    return float(dict(best.built_ins)[best.base] - best.upper) if best.rules else 0.0


def _save(best: "Best", path: str) -> None:
    from fifocheck.formats.exports.best_file import save_policy

    if best.value is None:
        remark("The ratio is not exact, so no policy was saved.")
    else:
        save_policy(best, path)
        remark(f"Saved the policy to {path}. Use it as {path}:best.")
