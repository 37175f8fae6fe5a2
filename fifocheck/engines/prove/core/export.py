"""Proof obligations as files that any SMT solver can check."""

import os
import re
from contextlib import suppress

from fifocheck.backend.symbolic.records import Bank
from fifocheck.backend.symbolic.terms import Term
from fifocheck.model.question import Question
from fifocheck.support.errors import InputError
from fifocheck.support.files import FilePath, require_writable, write_atomically

from .formulas import assignments, equal
from .induction import Obligation, unrolled
from .sampling import Run
from .smtlib import Assertion
from .system import BAD, System

_NAMES = r"(start|well-formed|invariant|base-\d+|conclusion|witness|counterexample)\.smt2"


def run_obligation(system: System, name: str, goal: Term, run: Run) -> Obligation:
    """That the formulas allow this run, and that its last event does `goal`."""
    count = len(run.events)
    facts = [Assertion(system.start), *unrolled(system, system.well_formed, BAD, count)]
    for time, (work, accept, choice, *_) in enumerate(run.events):
        facts.append(Assertion(assignments({Bank.EVENT: [work, choice, accept]}), time))
    facts += [Assertion(equal(system.k, run.k)), Assertion(goal, count - 1)]
    return Obligation(name, f"The {name} is a run of these formulas.", facts, "sat")


def search_obligation(system: System, depth: int) -> Obligation:
    facts = [Assertion(system.start), *unrolled(system, system.well_formed, BAD, depth)]
    meaning = f"No run first fails or breaks the property at event {depth}."
    return Obligation(f"base-{depth}", meaning, [*facts, Assertion(BAD, depth - 1)])


class ObligationFolder:
    """Files are named after the question, so that one folder can serve many."""

    def __init__(self, path: FilePath, question: Question) -> None:
        self._path = os.path.expanduser(path)
        names = f"{question.property.name[:60]}_{question.policy.name[:60]}"
        size = f"B{'any' if question.every_B else question.B}_k{question.k or 'any'}_C{question.C}"
        self._prefix = re.sub(r"[^A-Za-z0-9-]", "_", f"{names}_{size}_")
        try:
            os.makedirs(self._path, exist_ok=True)
        except OSError as error:
            problem = f"Cannot make the folder {path}: {error.strerror}. Choose another place."
            raise InputError(problem) from error
        require_writable(self._file("start"))

    def write(self, system: System, obligations: list[Obligation]) -> str:
        """Replace what an earlier run wrote for this question, and say what was written."""
        written = [self._file(obligation.name) for obligation in obligations]
        for file, (_, meaning, facts, status) in zip(written, obligations, strict=True):
            system.budget.check()
            write_atomically(file, system.printer.script(meaning, facts, status))
        for entry in os.scandir(self._path):
            if re.fullmatch(self._prefix + _NAMES, entry.name) and entry.path not in written:
                with suppress(OSError):
                    os.remove(entry.path)
        return f"Wrote {len(written)} SMT-LIB file(s): {self._file('*')}"

    def _file(self, name: str) -> str:
        return os.path.join(self._path, f"{self._prefix}{name}.smt2")
