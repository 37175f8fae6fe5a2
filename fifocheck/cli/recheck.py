"""fifocheck recheck"""

import sys
from argparse import ArgumentParser, Namespace
from contextlib import redirect_stdout

from .console import Exit, show, show_json, show_verdict
from .options import add_budget, budget_of, completes

_EXITS = {"holds": Exit.OK, "refuted": Exit.REFUTED, "inconclusive": Exit.UNDECIDED}


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("certificate", metavar="CERTIFICATE", help="from `ratio` or `best`")
    for option, role in (("--policy", "the policy"), ("--against", "the rival policy")):
        text = f"{role}, if it is not built in"
        completes(parser.add_argument(option, metavar="FILE.py:NAME", help=text), "Policy")
    add_budget(parser)


def run(arguments: Namespace) -> int:
    from fifocheck.engines.recheck import recheck

    with budget_of(arguments) as budget, redirect_stdout(sys.stderr):
        answer = recheck(arguments.certificate, arguments.policy, arguments.against, budget)
    if arguments.json:
        show_json(answer.to_json())
    else:
        claim, *details = answer.sentences()
        show_verdict(answer.verdict, claim)
        show("\n".join(details))
    return _EXITS[answer.verdict]
