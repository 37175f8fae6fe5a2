"""`fifocheck recheck`: does a certificate prove its claim?"""

import sys
from argparse import Namespace
from contextlib import redirect_stdout

from fifocheck.engines.recheck import recheck

from .console import Exit, exit_for, show_json, show_verdict
from .running import budget_of


def run(arguments: Namespace) -> Exit:
    with budget_of(arguments) as budget, redirect_stdout(sys.stderr):
        answer = recheck(arguments.certificate, arguments.policy, arguments.against, budget)
    if arguments.json:
        show_json(answer.to_json())
    else:
        show_verdict(answer.verdict, "\n".join(answer.sentences()))
    return exit_for(answer.verdict)
