"""The user's files on their way to a machine that does not have them."""

import os
from collections.abc import Sequence
from pathlib import Path

from fifocheck.support.files import read_bytes
from fifocheck.usercode.catalog import split_reference
from fifocheck.usercode.folders import locate
from fifocheck.usercode.sources import files_behind


class FileCopies:
    """The copies lie as the originals do, so they import each other in the same way."""

    def __init__(self, references: Sequence[str]) -> None:
        self._references = references
        self._contents = {_portable(file): read_bytes(file) for file in files_behind(*references)}
        paths = [parts[0] for parts in map(split_reference, references) if parts]
        self._named = {path: _portable(Path(locate(path))) for path in paths}

    def unpack(self, folder: Path) -> tuple[str, ...]:
        """Write the files out, and give the references that point at the copies."""
        for name, content in self._contents.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)

        def moved(reference: str) -> str:
            parts = split_reference(reference)
            return f"{folder / self._named[parts[0]]}:{parts[1]}" if parts else reference

        return tuple(map(moved, self._references))

    def with_own_paths(self, folder: Path, text: str) -> str:
        """The text, with the user's paths in place of those of the copies in `folder`."""
        for path, name in self._named.items():
            text = text.replace(str(folder / name), path)
        return text.replace(f"{folder}{os.sep}", os.sep)


def _portable(file: Path) -> str:
    return file.as_posix().replace(":", "").lstrip("/")
