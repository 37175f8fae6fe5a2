"""Checks a search against plain Python."""

from random import Random

from fifocheck.backend.tables.learning import disagreement
from fifocheck.model.property import State
from fifocheck.model.question import Question
from fifocheck.support.errors import InternalError

from .exploration import next_events
from .pieces import entry_of
from .product import Product
from .rows import opt_letter

_STEPS = 100
_STEPS_WITH_NUMBERS = 6
"""Of steps that meet the premise, and again of the others. Each is traced anew."""


def spot_check(product: Product) -> None:
    """At a sample of steps, the states must be closed and safe, and the claim's numbers right."""
    question, random, events = product.question, Random(0), product.question.setting.events
    shards = [shard for shard in product.shards if shard.rows.count]
    for rows in (shard.rows for shard in shards):
        has_items = rows.inboxes.spares != len(rows.inboxes.spare)
        if rows.reached != rows.followed or has_items or product.has_messages:
            raise InternalError("The search ended with states that it had not followed.")
    compared = {False: 0, True: 0}
    for _ in range(_STEPS):
        product.budget.check()
        shard = random.choice(shards)
        row = random.randrange(shard.rows.count)
        bit = product.store.any_member(shard.rows.reached[row], random)
        state = product.state(shard, row, bit)
        plain = random.choice([event for event in events if question.allows(state, event)])
        accepts = not (plain.tick or product.alone) and random.random() < 0.5
        event = plain._replace(opt_accepts=accepts, choice=random.random() < 0.5)
        step, judgement, after = question.advance(state, event)
        if judgement.broken or not product.contains(after, lambda own, at: own.rows.reached[at]):
            raise disagreement_at(question, state, "the search missed a step of a plain run")
        if compared[judgement.premise] < _STEPS_WITH_NUMBERS:
            compared[judgement.premise] += 1
            shard.judge.event = events.index(plain)
            ours = shard.rows.state[row] * len(events) + shard.judge.event
            letter = opt_letter(shard.judge, ours) + step.opt.accepted
            records = product.records(shard, row, entry_of(product.opt.pieces, bit, letter), event)
            product.monitor.compare_numbers(step, records)


def disagreement_at(question: Question, state: State, problem: str) -> Exception:
    def steps() -> object:
        taken = (question.advance(state, event) for event in next_events(question, state))
        return [(judgement.broken, after) for _, judgement, after in taken]

    return disagreement(steps, steps(), problem)
