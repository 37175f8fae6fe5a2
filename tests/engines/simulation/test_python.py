"""`fifocheck.simulate`, and what `seed` fixes."""

import random
from functools import partial
from types import ModuleType

import numpy as np
import pytest

import fifocheck
from fifocheck import InputError, Policy
from fifocheck.models import npo, po
from fifocheck.support import budget

SMALL = {"B": 3, "k": 4, "slots": 200}


def test_rows_are_flat_and_hold_the_commands_numbers(cli):
    rows = fifocheck.simulate([po, "npo"], B=3, k=np.arange(3, 5), slots=200, runs=2, jobs=1)
    words = "simulate --policy po --policy npo --B 3 --k 3,4 --slots 200 --runs 2 --jobs 1 --json"
    for row, result in zip(rows, cli(*words.split()).json["results"], strict=True):
        assert row["sent_sd"] == result.pop("spread")["sent"]
        assert result.items() <= row.items()
        assert all(isinstance(cell, int | float | str | None) for cell in row.values())


def test_a_size_that_is_declined_keeps_its_rows_and_says_why(capsys):
    small, huge = fifocheck.simulate(Policy("mine", npo.arrive), B=[2, 10**6], k=5)
    assert list(small) == list(huge)
    assert small["sent"] and not small["reason"]
    assert (huge["policy"], huge["sent"]) == ("mine", None)
    assert "hours" in huge["reason"] and "1 of 2 sizes did not finish" in capsys.readouterr().err


def test_a_plot_is_saved(tmp_path):
    fifocheck.simulate("po", **SMALL, plot=tmp_path / "shares.svg")
    assert "<svg" in (tmp_path / "shares.svg").read_text()


def test_progress_names_the_policy_and_the_slot(monkeypatch):
    lines = []
    monkeypatch.setattr(budget.Budget, "report", lambda _, text: lines.append(text))
    fifocheck.simulate("po", **SMALL)
    assert "run 1, po: slot 0 of 200" in lines


def test_a_changed_global_is_seen_by_the_next_call():
    def arrive(buffer, work):
        return buffer if work == banned else npo.arrive(buffer, work)

    policy, banned = Policy("picky", arrive), 0
    size = {"B": 3, "k": 100, "slots": 2000}
    first = fifocheck.simulate(policy, **size)
    banned = 1
    second = fifocheck.simulate(policy, **size)
    assert first != second == fifocheck.simulate(Policy("picky", partial(arrive)), **size)


class Gambler:
    generator = random.Random()

    def draw(self):
        return self.generator.random()


OWN, NUMPYS, HELPERS = random.Random(), np.random.default_rng(), ModuleType("helpers")
HELPERS.legacy = np.random.RandomState()
DRAWS = {
    "random": lambda: random.random(),
    "numpy": lambda: np.random.random(),
    "own": lambda: OWN.random(),
    "numpy's own": lambda: NUMPYS.random(),
    "in a module": lambda: HELPERS.legacy.random(),
    "in a class": Gambler().draw,
    "bound": random.Random().random,
    "default": lambda generator=random.Random(): generator.random(),  # noqa: B008
}


@pytest.mark.parametrize("source", DRAWS)
def test_the_seed_fixes_a_policys_own_random_numbers(source):
    draw, drawn = DRAWS[source], []

    def arrive(buffer, work):
        drawn.append(draw())
        return buffer

    def last_draw(**options):
        fifocheck.simulate(Policy("dice", arrive), B=2, k=2, slots=1, switch_on=1, **options)
        return drawn[-1], set(drawn[-3:])

    first, nearby = last_draw(seed=1)
    draw()
    assert last_draw(seed=1)[0] == first
    assert not nearby & last_draw(seed=2)[1]
    assert not nearby & last_draw(seed=1, runs=2)[1]


def test_the_callers_generators_are_left_as_they_were():
    def arrive(buffer, work):
        return npo.arrive(buffer, work) if OWN.random() < NUMPYS.random() else buffer

    def states():
        legacy = np.random.get_state()[1].tolist()
        return random.getstate(), legacy, OWN.getstate(), NUMPYS.bit_generator.state

    before = states()
    fifocheck.simulate(Policy("dice", arrive), **SMALL)
    assert states() == before


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [
        ({"B": None}, "Give B and k"),
        ({"paper": True}, "Leave out B"),
        ({"k": "any"}, "whole number"),
        ({"k": 10**10}, "at most"),
        ({"slots": 0}, "at least 1"),
        ({"seed": "x"}, "whole number"),
        ({"switch_on": float("nan")}, "probability"),
        ({"policies": []}, "no policy"),
        ({"policies": po.arrive}, "Expected a Policy"),
        ({"policies": "opt"}, "Use srpt"),
        ({"policies": Policy("mine", po.arrive), "resume": "kept"}, "only in this process"),
        ({"plot": "shares.gif"}, ".png, .svg or .pdf"),
    ],
)
def test_bad_arguments_get_a_hint(arguments, hint):
    with pytest.raises(InputError, match=hint):
        fifocheck.simulate(**SMALL | arguments)
