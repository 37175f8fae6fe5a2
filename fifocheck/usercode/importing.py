"""Imports for users' files, kept apart from those of the process that they run in.

Each folder is a private package, so `conf.py` becomes `fifocheck_user_3.conf`. Its modules have
their own `__import__`, which looks among the user's files first, also from inside a function.
Everything else, such as relative and circular imports, is left to Python.
"""

import builtins
import importlib
import os
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext, suppress
from functools import partial
from importlib import machinery
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec, spec_from_file_location
from types import CodeType, ModuleType
from typing import Any

from fifocheck.support.files import read_bytes

from .borrowing import Borrowed
from .folders import data_files, is_library, root_of

_PREFIX = "fifocheck_user_"
_LARGEST_COMPARED = 2**20
_roots: "dict[str, _Root]" = {}


def is_private(module_name: str) -> bool:
    return module_name.startswith(_PREFIX)


def without_prefixes(message: str) -> str:
    """The message with modules named as the user knows them."""
    return re.sub(rf"{_PREFIX}\d+\.", "", re.sub(rf"'{_PREFIX}\d+'", "'.'", message))


class Workspace:
    """Users' modules, one for each file. It serves until one of the files changes."""

    def __init__(self) -> None:
        self.spellings: dict[str, str] = {}
        """For each file that the user named: how, which is what messages call it."""
        self.clashes: dict[str, str] = {}
        """The files that an import met under the name of a standard module."""
        self._roots: dict[str, _Root] = {}
        self._seen: dict[str, object] = {}
        self._loading: Borrowed | None = None

    def is_stale(self) -> bool:
        return any(_state(file) != state for file, state in list(self._seen.items()))

    def watch(self, file: str) -> None:
        if file not in self._seen:
            self._seen[file] = _state(file)

    def load(self, file: str, spelling: str) -> ModuleType:
        self.spellings.setdefault(file, spelling)
        root = self._root(root_of(file))
        root.named.add(file)
        if (
            os.path.islink(file)
            and (real := os.path.dirname(os.path.realpath(file))) not in root.back
        ):
            root.back.append(real)
        outer, self._loading = self._loading, (borrowed := Borrowed())
        try:
            return importlib.import_module(root.name_of_file(file))
        finally:
            root.front, root.back = self._extra_folders(root)
            borrowed.give_back()
            self._loading = outer

    def search_path(self, file: str) -> list[str]:
        """The user's folders in which `file` looks for what it imports."""
        root = self._root(root_of(file))
        own = [folder for folder in (os.path.dirname(file), root.folder) if not is_library(folder)]
        return list(dict.fromkeys([*root.front, *own, *root.back]))

    def _root(self, folder: str) -> "_Root":
        if folder not in self._roots:
            self._roots[folder] = _Root(folder, self)
        return self._roots[folder]

    def _extra_folders(self, root: "_Root") -> tuple[list[str], list[str]]:
        """Folders that the user's files put on `sys.path` count as their own."""
        front, back = self._loading.folders() if self._loading else ([], [])
        return [*front, *root.front], [*root.back, *back]

    def import_for(
        self,
        importer: "_Loader",
        name: str,
        globals: Mapping[str, Any] | None = None,
        locals: Mapping[str, Any] | None = None,
        fromlist: Sequence[str] = (),
        level: int = 0,
    ) -> ModuleType:
        """`__import__`, as one of the user's modules sees it."""
        if level:
            return builtins.__import__(name, globals, locals, fromlist, level)
        top = name.partition(".")[0]
        if self._loading or top not in importer.packages:
            importer.packages[top] = self._package_with(top, importer)
        if package := importer.packages[top]:
            module = builtins.__import__(f"{package}.{name}", fromlist=fromlist)
            if self._loading:
                self._loading.lend_name(package, name)
            return module if fromlist else sys.modules[f"{package}.{top}"]
        with self._loading.except_by_library() if self._loading else nullcontext():
            module = builtins.__import__(name, globals, locals, fromlist)
        return importer.importlib if module is importlib else module

    def _package_with(self, name: str, importer: "_Loader") -> str | None:
        """The private package that holds this top-level name. None leaves the name to Python."""
        if name in ("fifocheck", "__main__") or is_private(name):
            return None
        namespace = None
        for root, folder in self._places(name, importer):
            for file in (f"{name}.py", os.path.join(name, "__init__.py")):
                self.watch(os.path.join(folder, file))
            if not (spec := root.find(name, folder)):
                continue
            if not spec.origin:
                namespace = namespace or root.name_of_folder(folder)
            elif name not in sys.stdlib_module_names:
                return root.name_of_folder(folder)
            # A file called random.py that imports random does not mean itself.
            elif spec.origin != importer.path:
                self.clashes[name] = spec.origin
                return None if _is_part_of_python(name) else root.name_of_folder(folder)
        # As in Python, a folder with no __init__.py gives way to a module anywhere on the path.
        return namespace if namespace and not _is_installed(name) else None

    def _places(self, name: str, importer: "_Loader") -> "Iterator[tuple[_Root, str]]":
        home = importer.root
        front, back = self._extra_folders(home)
        for folder in front:
            yield self._added(folder, home)
        for folder in home.folders_for(name, importer.path):
            yield home, folder
        if name not in sys.stdlib_module_names:
            for folder in back:
                yield self._added(folder, home)

    def _added(self, folder: str, home: "_Root") -> "tuple[_Root, str]":
        """A folder that a file put on `sys.path`. Its modules see what that file sees."""
        known = folder in self._roots
        root = self._root(folder)
        if not known:
            front, back = self._extra_folders(home)
            root.back = [*front, home.folder, *back]
        return root, folder


class _Root:
    """A folder of top-level modules, and the private package that stands for it."""

    def __init__(self, folder: str, workspace: Workspace) -> None:
        self.folder = folder
        self.workspace = workspace
        self.named: set[str] = set()
        """The files in or below it that the user named."""
        self.front: list[str] = []
        self.back: list[str] = []
        """What its files put at the start of `sys.path`, and at the end."""
        self.odd_files: dict[str, str] = {}
        """By module name, the files that no import statement could reach."""
        self.package = f"{_PREFIX}{len(_roots)}"
        _roots[self.package] = self
        spec = ModuleSpec(self.package, None, is_package=True)
        spec.submodule_search_locations = [folder]
        sys.modules[self.package] = module_from_spec(spec)
        if _Finder not in sys.meta_path:
            sys.meta_path.insert(0, _Finder)

    def name_of_folder(self, folder: str) -> str:
        parts = folder[len(self.folder) :].split(os.sep)
        return ".".join([self.package, *filter(None, parts)])

    def name_of_file(self, file: str) -> str:
        folder, name = os.path.split(file)
        package, stem = self.name_of_folder(folder), name.removesuffix(".py")
        if name == "__init__.py" and folder != self.folder:
            return package
        if (spec := self.find(stem, folder)) and spec.origin == file and "." not in stem:
            return f"{package}.{stem}"
        self.odd_files[module := f"{package}.{name.replace('.', '-')}-file"] = file
        return module

    def folders_for(self, name: str, importer: str) -> Iterator[str]:
        """A named file inside a package may still import its siblings as a script would."""
        own_package = importer[len(self.folder) :].lstrip(os.sep).partition(os.sep)[0]
        if name not in sys.stdlib_module_names and name != own_package:
            folders = {os.path.dirname(file) for file in self.named} - {self.folder}
            around = [folder for folder in folders if importer.startswith(folder + os.sep)]
            yield from sorted(around, key=len, reverse=True)
        if not is_library(self.folder):
            yield self.folder

    def find(self, name: str, folder: str) -> ModuleSpec | None:
        # A new finder each time, since one remembers what the folder held.
        loaders: Any = (
            (machinery.ExtensionFileLoader, machinery.EXTENSION_SUFFIXES),
            (partial(_Loader, self), machinery.SOURCE_SUFFIXES),
            (machinery.SourcelessFileLoader, machinery.BYTECODE_SUFFIXES),
        )
        return machinery.FileFinder(folder, *loaders).find_spec(name)


class _Finder:
    """Python's way into the private packages. It has no say on any other name."""

    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not (root := _roots.get(name.partition(".")[0])):
            return None
        if file := root.odd_files.get(name):
            return spec_from_file_location(name, file, loader=_Loader(root, name, file))
        return next(filter(None, (root.find(name, folder) for folder in path or ())), None)


class _Loader(machinery.SourceFileLoader):
    def __init__(self, root: _Root, name: str, path: str) -> None:
        super().__init__(name, path)
        self.root = root
        self.packages: dict[str, str | None] = {}
        """Where each name that the module imported was found."""
        self._import = partial(root.workspace.import_for, self)
        self.importlib = ModuleType("importlib")
        vars(self.importlib).update(
            __getattr__=partial(getattr, importlib), import_module=self._import_module
        )

    def get_code(self, fullname: str) -> CodeType:
        """Always from the source: cached bytecode misses an edit made within the same second."""
        workspace = self.root.workspace
        workspace.watch(self.path)
        shown = workspace.spellings.get(self.path, self.path)
        code = compile(read_bytes(self.path), shown, "exec", dont_inherit=True)
        for name in data_files(self.path):
            workspace.watch(os.path.join(os.path.dirname(self.path), name))
            workspace.watch(name)
        return code

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import}
        super().exec_module(module)

    def _import_module(self, name: str, package: str | None = None) -> ModuleType:
        if name.startswith("."):
            return importlib.import_module(name, package)
        return self._import(name, fromlist=["__name__"])


def _is_part_of_python(name: str) -> bool:
    """No file takes the place of such a module."""
    return name in sys.builtin_module_names or bool(machinery.FrozenImporter.find_spec(name))


def _is_installed(name: str) -> bool:
    specs = (finder.find_spec(name, None) for finder in sys.meta_path)
    return any(spec and spec.origin for spec in specs)


def _state(file: str) -> object:
    """Something that differs once the file does."""
    with suppress(OSError, ValueError):
        if os.path.isfile(file):
            status = os.stat(file)
            if status.st_size > _LARGEST_COMPARED:
                return status.st_size, status.st_mtime_ns, status.st_ctime_ns
            with open(file, "rb") as stream:
                return stream.read()
    return None
