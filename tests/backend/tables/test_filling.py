"""A table is the same however it is filled, and only a slow way that matters is announced."""

from attrs import evolve

from fifocheck import Policy
from fifocheck.backend.native.pool import Heap, record_of
from fifocheck.backend.symbolic.records import Layout
from fifocheck.backend.tables import machine
from fifocheck.backend.tables.sides import PolicySide
from fifocheck.model.setting import Setting
from fifocheck.models import lpo_p, npo
from fifocheck.support.budget import Budget


def tabulate(policy, B, k, **options):
    """The table as plain lists, and the warnings."""
    warnings = []
    budget = Budget(on_warning=lambda text, topic: warnings.append(text))
    setting = Setting(B, k)
    side = PolicySide(policy, setting, Layout.of(setting).policy)
    filled = machine.Machine(side, Heap(), budget, **options).finish()
    table = filled.table
    entries = [
        (filled.record(table.targets[at]), record_of(table.effects, table.outcomes[at]))
        for at in range(table.filled)
    ]
    return entries, warnings


def by_identity(buffer, work):
    return buffer if buffer.full or id(work) == id(2) else buffer.accept(work)


def test_tracing_and_plain_python_fill_the_same_table(monkeypatch):
    plain = tabulate(lpo_p, 3, 3)
    monkeypatch.setattr(machine, "PLAIN_ENTRIES", 0)
    assert tabulate(lpo_p, 3, 3) == plain


def test_untraceable_code_is_announced_with_its_line_unless_the_table_is_small(monkeypatch):
    policy = Policy("odd", by_identity)
    entries, warnings = tabulate(policy, 2, 3)
    assert not warnings
    monkeypatch.setattr(machine, "PLAIN_ENTRIES", 0)
    again, [warning] = tabulate(policy, 2, 3)
    assert again == entries
    assert "odd runs slowly" in warning
    assert "test_filling.py:" in warning


def test_a_table_that_outgrows_its_estimate_goes_on_by_tracing(monkeypatch):
    def tick(buffer, cores):
        return buffer.remember((buffer.memory + 1) % 1_000)

    policy, paths, learn = evolve(npo, memory=0, tick=tick), [], machine.learn
    monkeypatch.setattr(machine, "learn", lambda *given: paths.append(given) or learn(*given))
    assert tabulate(policy, 1, 2) == tabulate(policy, 1, 2, traced=False)
    assert paths
