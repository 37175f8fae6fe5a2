"""fifocheck recheck"""

import sys
from argparse import ArgumentParser, Namespace
from contextlib import redirect_stdout

from .console import Exit, progress_line, show, show_json, show_verdict
from .options import add_budget, completes

_EXITS = {"holds": Exit.OK, "refuted": Exit.REFUTED, "inconclusive": Exit.UNDECIDED}


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("certificate", metavar="CERTIFICATE", help="from `ratio --certificate`")
    for option, role in (("--policy", "the policy"), ("--against", "the rival policy")):
        text = f"{role}, if it is not built in"
        completes(parser.add_argument(option, metavar="FILE.py:NAME", help=text), "Policy")
    add_budget(parser)


def run(arguments: Namespace) -> int:
    from fifocheck.engines.recheck import recheck
    from fifocheck.model.inputs import restrictions
    from fifocheck.support.budget import Budget

    with progress_line() as progress, redirect_stdout(sys.stderr):
        budget = Budget(arguments.timeout, arguments.max_memory, progress)
        review = recheck(arguments.certificate, arguments.policy, arguments.against, budget)
    contest, limits = review.contest, restrictions(review.contest.inputs)
    if arguments.json:
        show_json(
            {
                "policy": contest.policy.name,
                "against": contest.against.name,
                "B": contest.B,
                "k": contest.k,
                "C": contest.C,
                "ratio": review.ratio,
                "verdict": review.verdict,
                "reason": review.reason or None,
                "restrictions": list(limits),
                "assumes": review.assumes or None,
            }
        )
        return _EXITS[review.verdict]
    claim = (
        f"that {contest.policy.name} has ratio {review.ratio} against {contest.against.name} "
        f"at B={contest.B}, k={contest.k}, C={contest.C}"
    )
    proves = {"holds": "proves", "refuted": "does not prove"}.get(review.verdict, "claims")
    show_verdict(review.verdict, f"The certificate {proves} {claim}.")
    show(review.reason or "Both bounds were checked against the policy's own definition.")
    if limits:
        show(f"Restrictions: {'; '.join(limits)}.")
    if review.assumes:
        show(f"The upper bound assumes: {review.assumes}. `ratio --no-shortcut` avoids that.")
    return _EXITS[review.verdict]
