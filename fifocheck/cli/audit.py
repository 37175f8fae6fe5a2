"""`fifocheck audit`: a verdict on each statement of the paper."""

import sys
from argparse import Namespace
from contextlib import redirect_stdout

from fifocheck.answers.statement import Audit, Statement
from fifocheck.api.calls import require_papers_model
from fifocheck.formats.reports import findings as formats
from fifocheck.support.status import clear_progress
from fifocheck.sweep.outcome import running_users_code
from fifocheck.usercode.catalog import find, offered

from .console import Exit, show, show_json, show_verdict
from .running import budget_of


def run(arguments: Namespace) -> Exit:
    require_papers_model("audit", vars(arguments))
    findings, stdout = [], sys.stdout
    with budget_of(arguments) as budget, redirect_stdout(sys.stderr):
        progress = budget.progress
        with running_users_code(budget):
            chosen = [find(Statement, name) for name in arguments.ids]
        audit = Audit(timeout=arguments.timeout, max_memory=arguments.max_memory, progress=progress)
        statements = chosen or offered(Statement, others=False)
        for finding in audit.run_all(statements, B=arguments.B, k=arguments.k):
            findings.append(finding)
            if not arguments.json:
                clear_progress()
                with redirect_stdout(stdout):
                    show_verdict(finding.verdict, formats.after_verdict(finding) + "\n")
    if arguments.json:
        show_json({"statements": [formats.to_json(finding) for finding in findings]})
    else:
        show(formats.summary(findings))
    return Exit.OK if all(finding.complete for finding in findings) else Exit.UNDECIDED
