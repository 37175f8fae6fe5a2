"""Every engine against the plain search, on as many generated models as asked: `make soak`.

Each claim is made tight, so that it is only just true or only just false. A model is named by its
seed, and `python -m tests.soak --first SEED --explore 1` runs it again.
"""

import argparse
import io
import multiprocessing
import random
import sys
import time
from collections import Counter
from contextlib import redirect_stderr
from functools import partial
from unittest.mock import patch

from attrs import evolve

from fifocheck import InputError, Inputs, Property, Step, at_most, verify
from fifocheck.backend.tables import machine
from fifocheck.engines.prove import Hints, prove_at_any_length
from fifocheck.model.question import ask
from fifocheck.models import dt, enhanced_opt, lqd, opt, partition, po_value
from fifocheck.support.budget import Budget
from fifocheck.support.errors import OutOfBudget
from tests import generated, soak_bounds
from tests.plain_search import opt_move, search
from tests.snippets import AWKWARD, DISGUISED, LOOP_FREE, ORDINARY

SIZES = [(1, 3), (1, 5), (2, 2), (2, 2), (2, 2), (2, 3), (2, 3), (3, 2)]
SIDES = {
    "policy": lambda step: step.policy.after,
    "opt": lambda step: step.opt.before,
}
INPUTS = [*[Inputs()] * 6, Inputs(max_burst=1), Inputs(works=[1, "k"])]
EXTRAS = {"values": [(1, 3), (2, 5)], "ports": [2, 2, 3], "opt_B": [1, 2, 3], "opt_C": [1, 2]}
WHOLE = ("before", "after", "places", "cycles", "packets", "queues")
"""Attributes that list every packet, which a proof for every B cannot."""


def any_policy(dice, snippets, loops):
    victims = [name for name in generated.VICTIMS if loops or name != "last-largest"]
    orders = list(generated.ORDERS) if loops else ["head", "head", "lazy"]
    policy = generated.assemble_policy(
        dice.choice(list(generated.ADMISSIONS)),
        dice.choice(victims),
        dice.randint(-1, 2),
        dice.choice(orders),
        dice.randint(1, 2),
    )
    if dice.random() < 0.6:
        return policy
    name = dice.choice(list(snippets))
    snippet, admit = snippets[name], policy.arrive

    def arrive(buffer, work):
        return buffer if buffer and snippet(buffer, work) % 3 == 0 else admit(buffer, work)

    return evolve(policy, name=f"{policy.name}/{name}", arrive=arrive)


def any_quantity(dice, snippets, loops=True):
    if dice.random() < 0.3:
        name = dice.choice([n for n in generated.ATTRIBUTES if loops or not n.endswith(WHOLE)])
        return name, generated.ATTRIBUTES[name]
    if dice.random() < 0.45:
        name = dice.choice(list(generated.QUANTITIES))
        return name, generated.QUANTITIES[name]
    name, owner = dice.choice(list(snippets)), dice.choice(list(SIDES))
    snippet, side = snippets[name], SIDES[owner]
    return f"{name}({owner})", lambda step: snippet(side(step), step.work or 1) if side(step) else 0


def any_extras(dice):
    """A size with at least one setting beyond the paper's, small enough for the plain search."""
    names = dice.sample(list(EXTRAS), dice.choice((1, 1, 2, 3)))
    extras = {name: dice.choice(EXTRAS[name]) for name in names}
    kinds = len(extras.get("values", (1,))) * extras.get("ports", 1)
    B, k = dice.choice([(1, 2), (2, 1), *[(2, 2), (3, 1)] * (kinds < 3)])
    return {"B": B, "k": k, **extras}


def any_model(seed, snippets, loops=True, extras=False):
    """A question, and what the plain search says of it."""
    dice = random.Random(seed)
    policy, (B, k) = any_policy(dice, snippets, loops), dice.choice(SIZES)
    size = {"B": B, "k": k, "C": dice.choice((1, 1, 2)), "inputs": dice.choice(INPUTS)}
    if extras:
        size |= any_extras(dice)
        policy = dice.choice([policy, dice.choice([po_value, lqd, dt, partition])])
    (ours, left), (theirs, right) = (any_quantity(dice, snippets, loops) for _ in range(2))
    premise, memory = dice.choice(list(generated.PREMISES)), dice.choice(list(generated.MEMORIES))
    gaps = set()
    prop = Property(
        "gaps",
        lambda step: gaps.add(left(step) - right(step)) is None,
        when=generated.PREMISES[premise],
        memory=0,
        remember=generated.MEMORIES[memory],
        adversary=enhanced_opt if policy.lazy and dice.random() < 0.5 else opt,
    )
    found = search(prop, policy, **size)
    slack = max(gaps, default=0) - (is_false := dice.random() < 0.5)
    prop = evolve(
        prop,
        name=f"{ours}<={theirs}+{slack}/{premise}/{memory}",
        claim=lambda step: at_most(left(step), right(step) + slack),
    )
    return prop, policy, size, search(prop, policy, **size) if is_false else found


def length(result):
    return len(result.counterexample.events) if result.counterexample else 0


def check_explorer(seed, extras=False):
    prop, policy, size, found = any_model(seed, ORDINARY | DISGUISED | LOOP_FREE, extras=extras)
    # Small tables are filled on plain integers, unless they are told not to be.
    with patch.object(machine, "PLAIN_ENTRIES", machine.PLAIN_ENTRIES * (seed % 2)):
        result = verify(prop, policy, **size, engine="explore", reduce=seed % 5 > 0)
    assert (result.verdict, length(result)) == (found.verdict, len(found.run)), result
    if found.verdict != "refuted" and seed % 5 == 0:
        assert result.states == found.states, result
    return result.verdict


def check_z3(seed):
    snippets = ORDINARY | LOOP_FREE | (DISGUISED if seed % 4 == 0 else {})
    prop, policy, size, found = any_model(seed, snippets)
    result = verify(prop, policy, **size, engine="z3", depth=max(4, len(found.run)), timeout=60)
    if result.verdict != "inconclusive":
        assert (result.verdict, length(result)) == (found.verdict, len(found.run)), result
    return result.verdict


def check_random(seed):
    snippets = ORDINARY | DISGUISED | LOOP_FREE
    prop, policy, size, found = any_model(seed, snippets, extras=seed % 3 == 2)
    result = verify(prop, policy, **size, engine="random", seed=seed, timeout=0.5)
    if result.verdict != "inconclusive":
        assert result.verdict == found.verdict == "refuted", result
        assert length(result) >= len(found.run), result
    return result.verdict


def check_every_B(seed):
    prop, policy, size, found = any_model(seed, LOOP_FREE, loops=False)
    k = "any" if seed % 2 else size["k"]
    result = verify(prop, policy, **size | {"B": "any", "k": k}, timeout=40)
    if result.verdict in ("holds", "vacuous"):
        others = (search(prop, policy, **size | {"B": B}) for B in {1, 2, 3} - {size["B"]})
        verdicts = {found.verdict, *(other.verdict for other in others if size["k"] <= 3)}
        assert verdicts <= {result.verdict, "vacuous"}, result
    elif trace := result.counterexample:
        assert found.verdict != "refuted" or size["B"] >= trace.B, result
        if trace.B <= 2 and trace.k <= 4:
            again = search(prop, policy, **size | {"B": trace.B, "k": trace.k})
            assert 0 < len(again.run) <= length(result), result
    return result.verdict


def steps_near_full(dice, policy, B, k):
    """A run that fills both buffers and keeps them nearly full, in plain Python."""
    buffer, packets = policy.start(B), ()
    for at in range(12 * B):
        work = dice.randint(1, k) if at < 2 * B or dice.random() < 0.6 else 0
        ours = policy.on_arrival(buffer, work) if work else policy.on_tick(buffer)
        theirs = opt_move(packets, B, 1, work, dice.random() < 0.8, False)
        yield Step(not work, work, ours, theirs, 0, dice.random() < 0.5, 1, k)
        buffer, packets = ours.after, tuple(theirs.after)


def check_large_B(seed):
    """The claim is trivial at each size that a proof samples, and tight at one that it does not."""
    dice, snippets = random.Random(seed), LOOP_FREE | (DISGUISED | AWKWARD if seed % 3 == 0 else {})
    policy, k, least = any_policy(dice, LOOP_FREE, False), dice.randint(2, 4), dice.randint(14, 60)
    (ours, left), (theirs, right) = (any_quantity(dice, snippets, False) for _ in range(2))

    def gap(step):
        return left(step) - right(step) if len(step.opt.before) >= least else None

    try:
        gaps = set(map(gap, steps_near_full(dice, policy, least + 3, k))) - {None}
        is_false = bool(gaps) and dice.random() < 0.5
    except Exception:  # Some snippets raise, and then nothing may hold.
        gaps, is_false = (), True
    slack = max(gaps, default=0) - is_false
    name = f"{ours}<={theirs}+{slack} from {least}"
    prop = Property(name, lambda step: (own := gap(step)) is None or own <= slack, memory=0)
    question = ask(prop, policy, "any", "any" if seed % 2 else k)
    budget = Budget().part(10, clock=time.process_time)
    try:
        result = prove_at_any_length(question, budget, True, Hints())
    except OutOfBudget:
        return "inconclusive"
    assert not is_false or result.verdict == "inconclusive", result
    return "false and not proved" if is_false else result.verdict


CHECKS = {
    "explore": check_explorer,
    "settings": partial(check_explorer, extras=True),
    "z3": check_z3,
    "random": check_random,
    "any": check_every_B,
    "large": check_large_B,
    "found": soak_bounds.check_found,
    "written": soak_bounds.check_written,
}


def outcome(engine, seed):
    """The verdict, or "refused" if Z3 says that it cannot run the code."""
    try:
        with redirect_stderr(io.StringIO()):
            return CHECKS[engine](seed)
    except InputError as error:
        if "Z3 cannot run this code" not in str(error) or engine in (
            "explore",
            "settings",
            "random",
        ):
            raise
        return "refused"


def _reported(task):
    try:
        return outcome(*task)
    except Exception as error:
        print(f"{task[0]}, seed {task[1]}: {type(error).__name__}: {error}", flush=True)
        return "DISAGREES"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for engine in CHECKS:
        parser.add_argument(f"--{engine}", type=int, default=0, metavar="N", help="models")
    parser.add_argument("--first", type=int, default=0, metavar="SEED")
    parser.add_argument("--jobs", type=int)
    arguments, disagreements = parser.parse_args(), 0
    with multiprocessing.Pool(arguments.jobs, maxtasksperchild=500) as pool:
        for engine in filter(vars(arguments).get, CHECKS):
            seeds = range(arguments.first, arguments.first + vars(arguments)[engine])
            tally = Counter(pool.imap_unordered(_reported, [(engine, seed) for seed in seeds]))
            counts = ", ".join(f"{count:,} {name}" for name, count in tally.most_common())
            print(f"{engine}: {len(seeds):,} models: {counts}", flush=True)
            disagreements += tally["DISAGREES"]
    return 1 if disagreements else 0


if __name__ == "__main__":
    sys.exit(main())
