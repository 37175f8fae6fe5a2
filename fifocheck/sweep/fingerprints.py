"""Digests of the code behind a job, by which a resumed sweep or a worker notices a change.

A built-in is told by what it does, so that a new release does not void resume files. The digests
are stored: changing the fixed runs, or what is noted of them, needs a new format version.
"""

import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from fifocheck.model.event import Event
from fifocheck.model.policy import Policy
from fifocheck.model.property import Property
from fifocheck.model.question import Question
from fifocheck.model.setting import Setting
from fifocheck.support.files import read_bytes
from fifocheck.usercode.catalog import built_in, offered, split_reference
from fifocheck.usercode.folders import locate
from fifocheck.usercode.sources import defining, needed_by, needed_within_folder

from .job import Job, Subject

_FURTHER = "what {} imports"
_EVENTS = 600
_SIZES = ((2, 1), (4, 1), (4, 2))
_NOTHING = Property("nothing", lambda step: True)


def fingerprint(job: Job, subjects: tuple[Subject, ...]) -> dict[str, str]:
    """A digest for each policy and property. Moving a file, or upgrading, changes none."""
    digests: dict[str, str] = {}
    for reference, subject in zip(job.references, subjects, strict=True):
        if split_reference(reference) or not built_in(type(subject), reference):
            # A name that is neither a file nor built in comes from an installed pack.
            paths = defining(reference) or defining(subject)
            digests |= _digests(short_name(reference, subject), paths, digests)
        elif isinstance(subject, Policy):
            digests[subject.name] = behaviour_digest(subject, labelled=bool(job.extras))
        elif isinstance(subject, Property):
            lazy = next(policy for policy in offered(Policy, False) if policy.lazy)
            digests[subject.name] = behaviour_digest(lazy, subject)
    return digests


def short_name(reference: str, subject: Subject) -> str:
    """The same however the user spelled it: `LPO` or `lpo`, `./mine.py:x` or `mine.py:x`."""
    parts = split_reference(reference)
    return f"{Path(parts[0]).name}:{parts[1]}" if parts else subject.name


def _digests(name: str, paths: list[str], earlier: dict[str, str]) -> dict[str, str]:
    near = {
        file.relative_to(Path(locate(path)).parent).as_posix(): file
        for path in reversed(paths)
        for file in needed_within_folder(path)
    }
    digests = {name: _digest(list(near.items()))}
    further = {file for path in paths for file in needed_by(path)} - set(near.values())
    key = _FURTHER.format(name)
    rest = _digest([(file.name, file) for file in further]) if further else ""
    # Two folders may each have a mine.py:x, and both must be watched.
    if earlier.get(name, digests[name]) != digests[name]:
        rest += earlier[name] + earlier.get(key, "")
    if rest:
        digests[key] = rest
    return digests


def _digest(files: list[tuple[str, Path]]) -> str:
    # A checkout on another system may have other line ends.
    listing = sorted((name, read_bytes(file).replace(b"\r\n", b"\n")) for name, file in files)
    return hashlib.sha256(repr(listing).encode()).hexdigest()


@cache
def behaviour_digest(policy: Policy, prop: Property | None = None, labelled: bool = False) -> str:
    """Of a policy, or of a property with that policy, on a few fixed runs."""
    noted: list[object] = []
    values, ports = ((1, 2, 3), 2) if labelled else ((1,), 1)
    for B, C in _SIZES:
        question = Question(prop or _NOTHING, policy, Setting(B, 5, C, values=values, ports=ports))
        state = question.start()
        for event in _events(len(values), ports):
            _, judgement, state = question.advance(state, event)
            if prop:
                sides = [getattr(judgement.claim, side, 0) for side in ("left", "right")]
                noted.append([int(judgement.premise), int(judgement.broken), *sides, *state.opt])
            elif labelled:
                noted.append([*map(tuple, state.policy.packets)])
            else:
                noted.append([state.policy.marked, *state.policy])
    return hashlib.sha256(repr(noted).encode()).hexdigest()


def _events(values: int, ports: int) -> Iterator[Event]:
    """Busy and quiet stretches in turn. Unlike `random`, a hash is the same in every Python."""
    for number in range(_EVENTS):
        tick, work, accept, choice, value, port, *_ = hashlib.sha256(str(number).encode()).digest()
        if tick < (80 if number % 40 < 20 else 220):
            yield Event(0)
        else:
            yield Event(1 + work % 5, accept < 100, choice < 128, 1 + value % values, port % ports)


def changed_code(stored: dict[str, str], now: dict[str, str]) -> list[str]:
    """As `changed`, for a resume file. Older ones say nothing of files beyond a file's folder."""
    unknown = {_FURTHER.format(name) for name in stored} - set(stored)
    return [key for key in changed(stored, now) if key not in unknown]


def changed(before: dict[str, Any], now: dict[str, Any]) -> list[str]:
    """The keys under which two fingerprints, or two sets of settings, differ."""
    return [key for key in before | now if before.get(key) != now.get(key)]
