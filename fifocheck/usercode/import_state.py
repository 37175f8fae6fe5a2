"""What a user's file changes in `sys.path` and `sys.modules` as it loads. It is undone after."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from .folders import is_library


class ImportState:
    """`sys.path` as it was before the file, and the names that have since been listed for it."""

    def __init__(self) -> None:
        self._path = list(sys.path)
        self._aliases: list[str] = []

    def added_folders(self) -> tuple[list[str], list[str]]:
        """The user's folders that are now at the start of `sys.path`, and those further on."""
        added = self._added()
        leading = sum(at == rank for rank, at in enumerate(added))
        folders = [os.path.realpath(sys.path[at]) for at in added]
        return folders[:leading], folders[leading:]

    @contextmanager
    def keeping_changes(self) -> Iterator[None]:
        """For importing a library: what that puts on `sys.path` stays."""
        before = list(sys.path)
        try:
            yield
        finally:
            self._path += [entry for entry in sys.path if entry not in before]

    def alias(self, package: str, name: str) -> None:
        """List a private module under its plain name too, which is where `pickle.load` looks."""
        parts = name.split(".")
        if parts[0] in sys.stdlib_module_names:
            return
        for depth in range(len(parts)):
            plain = ".".join(parts[: depth + 1])
            module = sys.modules.get(f"{package}.{plain}")
            if module and plain not in sys.modules:
                sys.modules[plain] = module
                self._aliases.append(plain)
            if sys.modules.get(plain) is not module:
                return

    def restore(self) -> None:
        for at in reversed(self._added()):
            del sys.path[at]
        for name in self._aliases:
            sys.modules.pop(name, None)

    def _added(self) -> list[int]:
        """The places in `sys.path` of the user's folders that were not there before."""
        added, old = [], list(self._path)
        for at, entry in reversed(list(enumerate(sys.path))):
            if entry in old:
                old.remove(entry)
            elif os.path.isdir(entry or ".") and not is_library(entry):
                added.append(at)
        return added[::-1]
