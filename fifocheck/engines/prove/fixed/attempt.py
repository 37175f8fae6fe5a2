"""The order in which proof and refutation are tried at one B, and the verdict that they give."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

from fifocheck.answers.result import Result
from fifocheck.answers.trace import confirm
from fifocheck.backend.symbolic.records import MARKED, PACKETS, Bank
from fifocheck.backend.symbolic.terms import Term
from fifocheck.engines.prove.core import wording
from fifocheck.engines.prove.core.attempt import Attempt
from fifocheck.engines.prove.core.export import run_obligation, search_obligation
from fifocheck.engines.prove.core.formulas import (
    Invariant,
    all_of,
    any_of,
    assignments,
    either,
    equal,
    negation,
    ordered,
    variable,
)
from fifocheck.engines.prove.core.induction import MOST_EVENTS, Obligation
from fifocheck.engines.prove.core.sampling import Run, Samples, least_k, replay, shrunk
from fifocheck.engines.prove.core.smtlib import Assertion
from fifocheck.engines.prove.core.solver import GaveUp, Model
from fifocheck.engines.prove.core.system import ANYTHING, BAD, PREMISE_MET, event_of
from fifocheck.model.buffer import Buffer
from fifocheck.model.event import Packet
from fifocheck.model.inputs import admits
from fifocheck.model.question import Question
from fifocheck.support.blame import ModelError
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InternalError, OutOfBudget

from .system import FixedSystem

_COMPARED_STEPS = 400
_FIRST_DEPTH = 3
_MORE_EVENTS = 12_000
_MOST_BUFFERS = 1_000


class BoundedSearch:
    """Looks for a shortest run whose last event does `goal`, at the smallest k for that length."""

    def __init__(self, system: FixedSystem, goal: Term, bounded: bool) -> None:
        self._system, self._goal = system, goal
        self._solver = system.solver(bounded)
        self._solver.add(Assertion(system.valid_size), Assertion(system.start))
        self.depth = 0
        """No run of this many events, or of fewer, does it."""

    def reach(self, depth: int) -> Run | None:
        system = self._system
        while (time := self.depth) < depth:
            system.budget.report(f"Z3: searching runs of {time + 1} events")
            self._solver.add(Assertion(system.well_formed, time), Assertion(system.step, time))
            if model := self._solver.find(Assertion(self._goal, time)):
                return self._smallest(model)
            self._solver.add(Assertion(negation(self._goal), time))
            self.depth += 1
        return None

    def obligations(self) -> list[Obligation]:
        return [search_obligation(self._system, depth + 1) for depth in range(self.depth)]

    def _smallest(self, model: Model) -> Run:
        question, k, goal = self._system.question, self._system.k, Assertion(self._goal, self.depth)
        low, high = question.k or least_k(question), model.value(0)(k)
        while low < high:
            middle = min((low + high) // 2, 2 * low)
            if smaller := self._solver.find(goal, Assertion(ordered(k, middle))):
                model, high = smaller, smaller.value(0)(k)
            else:
                low = middle + 1
        return Run(question.B, high, [event_of(model.at(time)) for time in range(self.depth + 1)])


class FixedAttempt(Attempt):
    system: FixedSystem

    def __init__(self, question: Question, budget: Budget, depth: int | None) -> None:
        super().__init__(question, Samples(question, [question.B], budget), budget)
        self._depth, self._chosen_depth = depth or question.B + 8, depth is not None
        self.system = system = FixedSystem(question, budget, self._samples.states)
        self._compare(_COMPARED_STEPS)
        self._search = BoundedSearch(system, BAD, bounded=depth is None)
        self._premise_search = BoundedSearch(system, ANYTHING, bounded=depth is None)

    def decide(self, proving: bool = True) -> Result:
        try:
            try:
                return self._prove_or_refute(proving)
            except GaveUp as stop:
                return self._without_search(stop)
        except OutOfBudget as stop:
            return self._undecided(self._budget.explain(stop))

    def _prove_or_refute(self, proving: bool) -> Result:
        samples = self._samples
        if found := self._search.reach(min(_FIRST_DEPTH, self._depth)):
            return self._shortest(found)
        if proving and samples.violation is None and (proof := self._prove_claim()):
            return self._conclude(proof, f"no run found within --depth {self._depth}")
        samples.extend(_MORE_EVENTS, "violation")
        known = samples.violation
        if known and not self._chosen_depth:
            self._depth = len(known.events)
        if found := self._search.reach(self._depth):
            return self._shortest(found)
        if known and len(known.events) <= self._depth:
            self._replay(known)
            raise InternalError(f"Z3 missed the counterexample {known.events}.")
        return self._undecided("Raise --depth.")

    def _without_search(self, stop: GaveUp) -> Result:
        """Z3 gave up, but a sample run that breaks the property settles it all the same."""
        reason = f"Z3 gave up: {stop}. With --timeout it works until the time is up."
        if self._samples.violation is None or self._chosen_depth:
            return self._undecided(reason)
        found = shrunk(self._question, self._samples.violation, self._budget)
        reason = f"This counterexample, at k={found.k}, may not be a shortest one. {reason}"
        return self._refuted(found, wording.searched(self._question, self._search.depth), reason)

    def _patterns(self) -> Iterator[list[Invariant]]:
        """Guesses that speak of each place in a buffer."""
        yield list(_about_order(self._question))
        if buffers := _reachable_buffers(self._question, self._budget):
            records = map(self.system.variables.layout.record, buffers)
            formula = any_of(assignments({Bank.POLICY_BEFORE: record}) for record in records)
            text = f"the policy is in one of the {len(buffers):,} states that it can reach"
            yield [Invariant(formula, text)]

    def _witness(self, quickly: bool) -> Run | None:
        samples, witness = self._samples, self._samples.witness
        with suppress(GaveUp):
            depth = MOST_EVENTS - 1 if quickly else self._depth
            witness = witness or self._premise_search.reach(depth)
        if witness is None:
            samples.extend(_MORE_EVENTS, "witness")
        if witness := witness or samples.witness:
            if not self._replay(witness):
                raise InternalError(f"The witness {witness.events} does not meet the premise.")
            self.obligations.append(run_obligation(self.system, "witness", PREMISE_MET, witness))
        return witness

    def _replay(self, run: Run) -> bool:
        """Whether a plain run ends by meeting the premise. Faulty code raises here."""
        steps = list(replay(self._question, run))
        for sample in steps:
            self.system.compare(sample)
        return len(steps) == len(run.events) and steps[-1].transition.judgement.premise

    def _shortest(self, found: Run) -> Result:
        self._replay(found)
        if self._question.k is None:
            self._notes.append(
                f"This counterexample needs k={found.k}. No smaller k has one of "
                f"{wording.events(len(found.events))}, and no k has a shorter one."
            )
        return self._refuted(found, f"No shorter run breaks it, {wording.size(self._question)}.")

    def _refuted(self, found: Run, covered: str, reason: str = "") -> Result:
        trace = confirm(self._question.at(found.B, found.k), found.events)
        exported = run_obligation(self.system, "counterexample", BAD, found)
        self.obligations = [*self._search.obligations(), exported]
        return self._answer("refuted", covered=covered, reason=reason, counterexample=trace)

    def _undecided(self, reason: str) -> Result:
        depth, self.obligations = self._search.depth, self._search.obligations()
        if known := self._samples.violation:
            self._notes.append(
                f"The property is false: a sample run of {wording.events(len(known.events))} "
                "breaks it. The search for a shortest counterexample is unfinished."
            )
        elif self._cti:
            self._notes.append(wording.describe_cti(self.system, self._cti))
            reason = f"{wording.MISSING_HELPER} To search further instead: {reason}"
        if depth:
            is_default = depth == self._depth and not self._chosen_depth
            default = " (the default depth)" if is_default else ""
            reason = f"No counterexample up to depth {depth}{default}. {reason}"
        covered = wording.searched(self._question, depth)
        return self._answer("inconclusive", covered=covered, reason=reason)


def _about_order(question: Question) -> Iterator[Invariant]:
    marked = variable(Bank.POLICY_BEFORE, MARKED)
    packets = [variable(Bank.POLICY_BEFORE, PACKETS + index) for index in range(question.B)]
    if question.policy.lazy:
        ones = (either(ordered(at, marked), equal(p, 1)) for at, p in enumerate(packets, 1))
        yield Invariant(all_of(ones), "every marked packet needs one cycle")
    if pairs := list(pairwise(packets)):
        rising = all_of(either(ordered(1, b), ordered(a, b)) for a, b in pairs)
        yield Invariant(rising, "the policy's buffer is sorted, smallest first")
        falling = all_of(ordered(b, a) for a, b in pairs)
        yield Invariant(falling, "the policy's buffer is sorted, largest first")


def _reachable_buffers(question: Question, budget: Budget) -> list[Buffer]:
    """Empty if they are too many."""
    if question.k is None or question.k > _MOST_BUFFERS:
        return []
    policy, works = question.policy, question.setting.works
    buffers = [policy.start(question.B)]
    known = set(buffers)
    try:
        for buffer in buffers:
            budget.check()
            allowed = (work for work in works if admits(question.inputs, buffer, 0, Packet(work)))
            moves = [policy.on_arrival(buffer, work) for work in allowed]
            for move in (*moves, policy.on_tick(buffer, question.C)):
                if move.after not in known:
                    known.add(move.after)
                    buffers.append(move.after)
            if len(buffers) > _MOST_BUFFERS:
                return []
    except ModelError:
        return []  # The search will report it, if a whole run can get there.
    return buffers
