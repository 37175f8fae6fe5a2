"""The file behind --resume: finished sizes, and what they were computed from.

A worker sends each answer back in the form in which that file stores it.
"""

import hashlib
import json
import os
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from attrs import asdict, fields, has

from fifocheck.answers.amended import rule_from
from fifocheck.answers.best import Best
from fifocheck.answers.result import Ratio, Result, parse_bound
from fifocheck.answers.trace import Trace
from fifocheck.model.setting import EXTRAS
from fifocheck.support.errors import InputError
from fifocheck.support.files import FilePath, read_bytes, require_writable, write_atomically
from fifocheck.usercode.sources import files_behind

from .fingerprints import changed, changed_code, short_name
from .job import Job, Size, Subject
from .outcome import Outcome

_FORMAT = "fifocheck-resume"
_VERSION = 2
"""It adds values, ports, OPT's size, several policies and ratios for every B."""
_STORED_NAMES = {
    "verify": "Verifying",
    "ratio": "Measuring",
    "best": "Optimising",
    "simulate": "Simulation",
}
_CLASSES: dict[str, Any] = {"verify": Result, "ratio": Ratio, "best": Best}
_TRACES = ("counterexample", "witness")
_FIRST_FIELDS = {
    *("property", "policy", "against", "family", "base", "B", "k", "C", "engine", "restrictions"),
    *("verdict", "statement", "covered", "evidence", "reason", "invariants", "notes", "rules"),
    *("method", "assumes", "states", "seconds", *_TRACES),
}
"""Those of format 1. A later field is left out while it has its default."""


class ResumeFile:
    """Finished sizes, written out whole after each one. With no path it keeps nothing."""

    def __init__(
        self, path: FilePath | None, job: Job, subjects: Sequence[Subject], code: dict[str, str]
    ) -> None:
        self._path, self._job, self._code = path, job, code
        names = list(map(short_name, job.references, subjects))
        settings = {"job": _STORED_NAMES[job.command], "references": names} | job.options
        self._settings = json.loads(json.dumps(settings | job.extras, default=asdict))
        """All that decides the answers, besides the code and the size, as JSON reads it back."""
        self._answers: dict[Size, Any] = {}
        if path is not None:
            require_writable(path, files_behind(*job.references))
            if os.path.exists(os.path.expanduser(path)) and (content := read_bytes(path)):
                self._read(content)

    def finished(self, sizes: Iterable[Size]) -> dict[Size, Outcome]:
        """Those of the sizes that need not run again."""
        kept = [size for size in sizes if size in self._answers]
        try:
            return {s: Outcome(s, decode(self._job.command, self._answers[s])) for s in kept}
        except (LookupError, TypeError, ValueError, AttributeError, ZeroDivisionError) as error:
            raise self._refusal("it is damaged") from error

    def keep(self, size: Size, answer: Any) -> None:
        if self._path is None:
            return
        self._answers[size] = answer
        several = self._job.compared > 1
        results = [
            {**(size._asdict() if several else size.numbers), "answer": data}
            for size, data in self._answers.items()
        ]
        every_B = self._job.command == "ratio" and any(size.B == "any" for size in self._answers)
        version = _VERSION if several or every_B or self._job.extras else 1
        head = {"format": _FORMAT, "version": version}
        body = {**head, "settings": self._settings, "code": self._code, "results": results}
        write_atomically(self._path, json.dumps({**body, "checksum": _checksum(body)}) + "\n")

    def _read(self, content: bytes) -> None:
        body = self._parse(content)
        try:
            self._compare(body["settings"], body["code"])
            for entry in body["results"]:
                size = Size(entry["B"], entry["k"], entry["C"], entry.get("policy", 0))
                self._answers[size] = entry["answer"]
        except (LookupError, TypeError) as error:
            raise self._refusal("it is damaged") from error

    def _parse(self, content: bytes) -> dict[str, Any]:
        try:
            body = json.loads(content)
        except (ValueError, RecursionError) as error:
            raise self._refusal("it is damaged, or not a resume file") from error
        if not isinstance(body, dict) or body.get("format") != _FORMAT:
            raise self._refusal("it is not a resume file")
        if isinstance(version := body.get("version"), int) and version > _VERSION:
            raise self._refusal(f"its format {version} needs a newer fifocheck")
        if body.pop("checksum", None) != _checksum(body):
            raise self._refusal("it is damaged or was edited")
        return body

    def _compare(self, settings: dict[str, Any], code: dict[str, str]) -> None:
        now = self._settings
        # Auto takes the answers of either engine that was once the default.
        if now.get("engine") == "auto" and settings.get("engine") in ("explore", "z3"):
            settings = settings | {"engine": "auto"}
        if keys := changed(settings, now):
            was, wanted = (
                json.dumps(side.get(keys[0], EXTRAS.get(keys[0]))) for side in (settings, now)
            )
            raise self._refusal(f"it was made with other settings ({keys[0]} {was}, not {wanted})")
        if keys := changed_code(code, self._code):
            raise self._refusal(f"the code of {keys[0]} has changed since it was made")

    def _refusal(self, why: str) -> InputError:
        return InputError(
            f"Cannot resume from {self._path}: {why}. It is left as it is. "
            "To start afresh, give --resume another file."
        )


def encode(answer: Any) -> Any:
    if not has(type(answer)):
        return answer
    data = {}
    for field in fields(type(answer)):
        value = getattr(answer, field.name)
        if isinstance(value, Trace):
            from fifocheck.formats.itf.writer import to_itf

            data[field.name] = json.loads(to_itf(value))
        elif field.name in ("lower", "upper") or isinstance(value, Fraction):
            data[field.name] = str(value)
        elif isinstance(value, Result):
            data[field.name] = encode(value)
        elif field.name == "built_ins":
            data[field.name] = [[name, str(ratio)] for name, ratio in value]
        elif field.name in _FIRST_FIELDS or value != field.default:
            data[field.name] = value
    return data


def decode(command: str, data: Any) -> Any:
    """The inverse of `encode`."""
    if command not in _CLASSES:
        return data
    return _CLASSES[command](**{name: _decoded(name, value) for name, value in data.items()})


def _decoded(name: str, value: Any) -> Any:
    if name in _TRACES and value:
        from fifocheck.formats.itf.reader import from_itf

        return from_itf(json.dumps(value).encode(), f"The {name}")
    if name in ("lower", "upper"):
        return parse_bound(value)
    if name == "proof":
        return decode("verify", value)
    if name == "built_ins":
        return tuple((policy, parse_bound(ratio)) for policy, ratio in value)
    if name == "rules":
        return tuple(map(rule_from, value))
    return _tuples(value)


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list | tuple) else value


def _checksum(body: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(body, sort_keys=True).encode()).hexdigest()
