"""Turns one seed into the traffic's random numbers, and into a policy's own."""

import gc
import hashlib
import random
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import islice
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from fifocheck.model.policy import Policy
from fifocheck.support.blame import is_own_file
from fifocheck.support.budget import Budget

_MOST_OBJECTS = 20_000  # A policy may use a whole library, or a large table.
_turn = threading.RLock()
"""Threads share the global generators, so their runs take turns."""


def derive_seed(seed: int, run: int, use: str) -> int:
    """A seed of its own for each run and use. It is never negative, which NumPy would refuse."""
    return int.from_bytes(hashlib.sha256(f"{seed:x} {run} {use}".encode()).digest())


@contextmanager
def seeded(policy: Policy, seed: int, budget: Budget) -> Iterator[None]:
    """Seed the global generators and those that the policy holds, and afterwards put them back."""
    with ExitStack() as restore:
        while not _turn.acquire(timeout=0.1):
            budget.check()
        restore.callback(_turn.release)
        restore.callback(random.setstate, random.getstate())
        restore.callback(np.random.set_state, np.random.get_state(legacy=False))
        for number, held in enumerate(_generators_of(policy)):
            if isinstance(held, random.Random):
                restore.callback(held.setstate, held.getstate())
                held.seed(derive_seed(seed, number, "random"))
            else:
                restore.callback(setattr, held, "state", held.state)
                held.state = type(held)(derive_seed(seed, number, "numpy")).state
        random.seed(seed)
        np.random.seed(seed % 2**32)
        yield


def _generators_of(policy: Policy) -> Iterator[random.Random | np.random.BitGenerator]:
    for held in islice(_reachable(policy), _MOST_OBJECTS):
        seedable = not isinstance(held, random.SystemRandom)
        if seedable and isinstance(held, random.Random | np.random.BitGenerator):
            yield held


def _reachable(policy: Policy) -> Iterator[object]:
    """The objects that the policy's code names or holds, nearest first."""
    found: list[tuple[object, tuple[str, ...]]] = [(policy.arrive, ()), (policy.tick, ())]
    seen = set()
    for holder, names in found:
        # What is wanted of a module depends on who asks.
        if (key := (id(holder), isinstance(holder, ModuleType) and names)) not in seen:
            seen.add(key)
            yield holder
            if isinstance(holder, FunctionType):
                names = _names_in(holder.__code__)
            found += [(part, names) for part in _parts(holder, names)[:_MOST_OBJECTS]]


def _parts(holder: object, names: tuple[str, ...]) -> list[Any]:
    if isinstance(holder, FunctionType):
        if is_own_file(holder.__code__.co_filename):
            return []
        named = [holder.__globals__.get(name) for name in names]
        defaults = holder.__defaults__, holder.__kwdefaults__
        return [*named, *defaults, holder.__closure__, vars(holder)]
    if isinstance(holder, ModuleType):
        return [vars(holder).get(name) for name in names]
    if isinstance(holder, type):
        return [*vars(holder).values(), *holder.__bases__]
    return gc.get_referents(holder)


def _names_in(code: CodeType) -> tuple[str, ...]:
    inner = (_names_in(part) for part in code.co_consts if isinstance(part, CodeType))
    return sum(inner, code.co_names)
