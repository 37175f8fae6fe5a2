"""fifocheck audit"""

import sys
from argparse import ArgumentParser, Namespace
from contextlib import redirect_stdout

from .console import Exit, show, show_json, show_verdict
from .options import add_budget, add_extras, budget_of, completes, count


def configure(parser: ArgumentParser) -> None:
    ids = parser.add_argument(
        "ids", nargs="*", metavar="ID", help="such as theorem3 (default: every statement)"
    )
    completes(ids, "Statement")
    parser.add_argument("--B", type=count, help="with --k: check this size only")
    parser.add_argument("--k", type=count, help="(default: sizes that show each finding)")
    add_extras(parser, served=False)
    add_budget(parser)


def run(arguments: Namespace) -> int:
    from fifocheck.answers.statement import Audit, Statement
    from fifocheck.api.calls import require_papers_model
    from fifocheck.formats.reports import findings as formats
    from fifocheck.sweep.outcome import load
    from fifocheck.usercode.catalog import find, offered

    require_papers_model("audit", vars(arguments))
    findings = []
    with budget_of(arguments) as budget:
        progress = budget.progress
        chosen = load(lambda: [find(Statement, name) for name in arguments.ids], budget)
        audit = Audit(timeout=arguments.timeout, max_memory=arguments.max_memory, progress=progress)
        statements = chosen or offered(Statement, others=False)
        pending = audit.run_all(statements, B=arguments.B, k=arguments.k)
        while True:
            with redirect_stdout(sys.stderr):
                if not (finding := next(pending, None)):
                    break
            findings.append(finding)
            if not arguments.json:
                if progress:
                    progress("")
                show_verdict(finding.verdict, formats.after_verdict(finding) + "\n")
    if arguments.json:
        show_json({"statements": [formats.to_json(finding) for finding in findings]})
    else:
        show(formats.summary(findings))
    return Exit.OK if all(finding.complete for finding in findings) else Exit.UNDECIDED
