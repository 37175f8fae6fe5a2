"""Digests of the code behind a job, by which a resumed sweep or a worker notices a change."""

import hashlib
from pathlib import Path
from typing import Any

from fifocheck.model.policy import Policy
from fifocheck.model.property import Property
from fifocheck.support.files import read_bytes
from fifocheck.usercode.catalog import built_in, offered, split_reference
from fifocheck.usercode.folders import locate
from fifocheck.usercode.sources import defining, needed_by, needed_within_folder

from .behaviour import behaviour_digest
from .job import Job, Subject

_FURTHER = "what {} imports"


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


def changed_code(stored: dict[str, str], now: dict[str, str]) -> list[str]:
    """As `changed`, for a resume file. Older ones say nothing of files beyond a file's folder."""
    unknown = {_FURTHER.format(name) for name in stored} - set(stored)
    return [key for key in changed(stored, now) if key not in unknown]


def changed(before: dict[str, Any], now: dict[str, Any]) -> list[str]:
    """The keys under which two fingerprints, or two sets of settings, differ."""
    return [key for key in before | now if before.get(key) != now.get(key)]
