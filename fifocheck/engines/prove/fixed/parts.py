"""The calls that `Question.advance` makes. Traced apart, their paths add up and do not multiply."""

from collections.abc import Callable
from functools import partial

from fifocheck.backend.symbolic.records import (
    WORK,
    Bank,
    effect_record,
)
from fifocheck.backend.symbolic.values import Path
from fifocheck.backend.symbolic.views import BufferView, symbolic_step
from fifocheck.engines.prove.core.system import (
    ACCEPT,
    OPT,
    POLICY,
    PROPERTY,
    RESTRICTION,
    Shared,
)
from fifocheck.model.adversary import opt_move
from fifocheck.model.buffer import Buffer
from fifocheck.model.event import TICK, Event, Packet
from fifocheck.model.inputs import admits
from fifocheck.model.move import Move
from fifocheck.model.property import Helper, judge
from fifocheck.model.question import PolicyState, advance_policy
from fifocheck.support.blame import call

from .tracer import Part
from .variables import Extra, Records, Variables


class Parts:
    """Where there are two parts, the first is for an arrival and the second for a tick."""

    def __init__(self, variables: Variables) -> None:
        self._variables, self._question = variables, variables.question
        self._shapes = variables.shapes

    def restriction(self) -> Part:
        return Part(self._admit, self._question.inputs.where or admits, RESTRICTION)

    def policy(self) -> list[Part]:
        policy = self._question.policy
        return _pair(self._policy, POLICY, policy.arrive, policy.tick)

    def opt(self) -> list[Part]:
        return _pair(self._opt, OPT, opt_move, opt_move)

    def property(self) -> list[Part]:
        prop = self._question.property
        return _pair(self._judge, PROPERTY, *[prop.remember or prop.claim] * 2)

    def helper(self, helper: Helper) -> Part:
        def run(path: Path) -> Records:
            state = self._variables.state(path.read)
            holds = call(bool, (call(helper, (state,), str),), str)
            return {Shared.JUDGEMENT: []} if holds else {}

        return Part(run, helper)

    def _admit(self, path: Path) -> Records:
        buffer = BufferView(partial(path.read, Bank.POLICY_BEFORE), self._variables.layout)
        burst, work = path.read(Extra.BURST, 0), path.read(Bank.EVENT, WORK)
        return {Extra.ADMITTED: [admits(self._question.inputs, buffer, burst, Packet(work))]}

    def _policy(self, tick: bool, path: Path) -> Records:
        question, read = self._question, path.read
        memory = self._shapes.restore(partial(read, Extra.ADVERSARY))
        state = PolicyState(self._buffer(path, Bank.POLICY_BEFORE), memory, read(Extra.BURST, 0))
        sides = question.policy, question.property.adversary
        move, flush, after = advance_policy(*sides, question.setting, state, _event(tick, path))
        return self._written(move, Bank.POLICY_AFTER, Bank.POLICY_EFFECT) | {
            Extra.FLUSH: [flush],
            Extra.ADVERSARY_AFTER: self._shapes.record(after.adversary),
            Extra.BURST_AFTER: [after.burst],
        }

    def _opt(self, tick: bool, path: Path) -> Records:
        buffer, flush = self._buffer(path, Bank.OPT_BEFORE), bool(path.read(Extra.FLUSH, 0))
        move = opt_move(buffer, _event(tick, path), self._question.C, flush)
        return self._written(move, Bank.OPT_AFTER, Bank.OPT_EFFECT)

    def _judge(self, tick: bool, path: Path) -> Records:
        question = self._question
        k = self._variables.read_k(path.read)
        step = symbolic_step(path, tick, question.setting, self._variables.layouts, k)
        premise, broken, memory, _ = judge(question.property, step)
        return {
            Shared.JUDGEMENT: [premise, broken],
            Extra.MEMORY_AFTER: self._shapes.record(memory),
        }

    def _buffer(self, path: Path, bank: int) -> Buffer:
        return self._variables.layout.restore(partial(path.read, bank))

    def _written(self, move: Move, after: int, effect: int) -> Records:
        return {after: self._variables.layout.record(move.after), effect: effect_record(move)}


def _event(tick: bool, path: Path) -> Event:
    return Event(TICK if tick else path.read(Bank.EVENT, WORK), path.read(Bank.EVENT, ACCEPT))


def _pair(
    run: Callable[[bool, Path], Records], fault: int, *sources: Callable[..., object]
) -> list[Part]:
    return [Part(partial(run, bool(tick)), source, fault) for tick, source in enumerate(sources)]
