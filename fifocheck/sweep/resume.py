"""The file behind --resume: finished sizes, and what they were computed from."""

import hashlib
import json
import os
from collections.abc import Iterable, Sequence
from typing import Any

from attrs import asdict

from fifocheck.model.setting import EXTRAS
from fifocheck.support.errors import InputError
from fifocheck.support.files import FilePath, read_bytes, require_writable, write_atomically
from fifocheck.usercode.sources import files_behind

from .encoding import decode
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


class ResumeFile:
    """Finished sizes, written out whole after each one. With no path it keeps nothing."""

    def __init__(
        self, path: FilePath | None, job: Job, subjects: Sequence[Subject], code: dict[str, str]
    ) -> None:
        self._path, self._job, self._code = path, job, code
        names = list(map(short_name, job.references, subjects))
        settings = {
            "job": _STORED_NAMES[job.command],
            "references": names,
            **job.options,
            **job.extras,
        }
        self._settings = json.loads(json.dumps(settings, default=asdict))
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


def _checksum(body: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(body, sort_keys=True).encode()).hexdigest()
