"""The names that the picker lists, each with a sentence about it."""

from typing import TypeVar

from fifocheck.formats.reports.best import POWERS
from fifocheck.model.adversary import PLAIN
from fifocheck.model.policy import Policy
from fifocheck.model.property import Property
from fifocheck.support.errors import InputError
from fifocheck.usercode.catalog import offered

T = TypeVar("T")


def properties() -> dict[str, str]:
    return {prop.name: prop.statement for prop in _on_offer(Property)}


def policies() -> dict[str, str]:
    return {policy.name: policy.summary for policy in _on_offer(Policy)}


def rivals() -> dict[str, str]:
    return {PLAIN.name: "The offline optimum, which knows the future.", **policies()}


def families() -> dict[str, str]:
    return {name: f"Every online policy that {power}." for name, power in POWERS.items()}


def _on_offer(kind: type[T]) -> list[T]:
    try:
        return list(offered(kind))
    except InputError:
        # Typing a name from the broken pack will show what is wrong with it.
        return list(offered(kind, others=False))
