"""Imports for users' files, kept apart from those of the process that they run in.

Two folders may each hold a `conf.py`, and neither may hide a module of the process. So each folder
is a private package, and `conf.py` becomes `fifocheck_user_3.conf`. Its modules have their own
`__import__`, which rewrites `import conf` to that, also inside a function. It looks in:

1. the folders that the user's files put at the start of `sys.path`;
2. the folder of each file that the user named, if the importer lies in it;
3. the folder that holds the importer's outermost package;
4. the folders that the user's files put at the end of `sys.path`.

Any other name is left to Python, and so are relative and circular imports.
"""

import builtins
import importlib
import os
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

from . import PREFIX, is_private
from .folders import data_files, is_library, root_of
from .import_state import ImportState

_LARGEST_COMPARED = 2**20
_roots: "dict[str, _Root]" = {}


class Workspace:
    """Users' modules, one for each file. It serves until one of the files changes."""

    def __init__(self) -> None:
        self._paths_as_given: dict[str, str] = {}
        self.standard_names: dict[str, str] = {}
        """The files that an import met under the name of a standard module."""
        self._roots: dict[str, _Root] = {}
        self._fingerprints: dict[str, object] = {}
        self._loading: ImportState | None = None
        """Set while a file's top level runs."""

    def is_stale(self) -> bool:
        return any(_fingerprint(file) != old for file, old in list(self._fingerprints.items()))

    def watch(self, file: str) -> None:
        if file not in self._fingerprints:
            self._fingerprints[file] = _fingerprint(file)

    def shown(self, file: str) -> str:
        """What messages and reports call a file: as the user named it, or else in their manner."""
        is_relative = not all(map(os.path.isabs, self._paths_as_given.values()))
        usual = file.removeprefix(os.getcwd() + os.sep) if is_relative else file
        return self._paths_as_given.get(file, usual)

    def load(self, file: str, as_given: str) -> ModuleType:
        self._paths_as_given.setdefault(file, as_given)
        root = self._root(root_of(file))
        root.named_files.add(file)
        target_folder = os.path.dirname(os.path.realpath(file))
        if os.path.islink(file) and target_folder not in root.appended:
            root.appended.append(target_folder)
        outer, self._loading = self._loading, (state := ImportState())
        try:
            return importlib.import_module(root.module_of(file))
        finally:
            root.prepended, root.appended = self._folders_on_path(root)
            state.restore()
            self._loading = outer

    def search_path(self, file: str) -> list[str]:
        """The user's folders in which `file` looks for what it imports."""
        root = self._root(root_of(file))
        own = [folder for folder in (os.path.dirname(file), root.folder) if not is_library(folder)]
        return list(dict.fromkeys([*root.prepended, *own, *root.appended]))

    def _root(self, folder: str, seen: Sequence[str] = ()) -> "_Root":
        """If a file put the folder on `sys.path`, `seen` is where else that file looks."""
        if folder not in self._roots:
            self._roots[folder] = _Root(folder, self, [*seen])
        return self._roots[folder]

    def _folders_on_path(self, root: "_Root") -> tuple[list[str], list[str]]:
        """Folders that the user's files put on `sys.path` count as their own."""
        prepended, appended = self._loading.added_folders() if self._loading else ([], [])
        return [*prepended, *root.prepended], [*root.appended, *appended]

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
        # A file that is loading may have changed `sys.path` since it last asked for this name.
        if self._loading or top not in importer.found_in:
            importer.found_in[top] = self._package_holding(top, importer)
        if package := importer.found_in[top]:
            module = builtins.__import__(f"{package}.{name}", fromlist=fromlist)
            if self._loading:
                self._loading.alias(package, name)
            return module if fromlist else sys.modules[f"{package}.{top}"]
        with self._loading.keeping_changes() if self._loading else nullcontext():
            module = builtins.__import__(name, globals, locals, fromlist)
        return importer.importlib if module is importlib else module

    def _package_holding(self, name: str, importer: "_Loader") -> str | None:
        """The private package that holds this top-level name. None leaves the name to Python."""
        if name in ("fifocheck", "__main__") or is_private(name):
            return None
        namespace = None
        for root, folder in self._search_order(name, importer):
            for file in (f"{name}.py", os.path.join(name, "__init__.py")):
                self.watch(os.path.join(folder, file))  # Even if absent: it may be made later.
            if not (spec := root.find(name, folder)):
                continue
            if not spec.origin:
                namespace = namespace or root.package_of(folder)
            elif name not in sys.stdlib_module_names:
                return root.package_of(folder)
            # A file called random.py that imports random does not mean itself.
            elif spec.origin != importer.path:
                self.standard_names[name] = spec.origin
                # No file takes the place of a module that is built into Python.
                if name in sys.builtin_module_names or machinery.FrozenImporter.find_spec(name):
                    return None
                return root.package_of(folder)
        # As in Python, a folder with no __init__.py gives way to a module anywhere on the path.
        installed = (finder.find_spec(name, None) for finder in sys.meta_path)
        return None if not namespace or any(own and own.origin for own in installed) else namespace

    def _search_order(self, name: str, importer: "_Loader") -> "Iterator[tuple[_Root, str]]":
        """Each folder to look in, with the root that it lies in."""
        home = importer.root
        prepended, appended = self._folders_on_path(home)
        for folder in prepended:
            yield self._root(folder, [*prepended, home.folder, *appended]), folder
        for folder in home.own_folders(name, importer.path):
            yield home, folder
        for folder in appended if name not in sys.stdlib_module_names else ():
            yield self._root(folder, [*prepended, home.folder, *appended]), folder


class _Root:
    """A folder of top-level modules, and the private package that stands for it."""

    def __init__(self, folder: str, workspace: Workspace, appended: list[str]) -> None:
        self.folder, self.workspace = folder, workspace
        self.named_files: set[str] = set()
        """The files in or below it that the user named."""
        self.prepended: list[str] = []
        self.appended = appended
        """What its files put at the start of `sys.path`, and at the end."""
        self.unimportable: dict[str, str] = {}
        """By module name, the files that no import statement could reach."""
        self.package = f"{PREFIX}{len(_roots)}"
        _roots[self.package] = self
        spec = ModuleSpec(self.package, None, is_package=True)
        spec.submodule_search_locations = [folder]
        sys.modules[self.package] = module_from_spec(spec)
        if _Finder not in sys.meta_path:
            sys.meta_path.insert(0, _Finder)

    def package_of(self, folder: str) -> str:
        parts = folder[len(self.folder) :].split(os.sep)
        return ".".join([self.package, *filter(None, parts)])

    def module_of(self, file: str) -> str:
        folder, name = os.path.split(file)
        package, stem = self.package_of(folder), name.removesuffix(".py")
        if name == "__init__.py" and folder != self.folder:
            return package
        if (spec := self.find(stem, folder)) and spec.origin == file and "." not in stem:
            return f"{package}.{stem}"
        self.unimportable[module := f"{package}.{name.replace('.', '-')}-file"] = file
        return module

    def own_folders(self, name: str, importer: str) -> Iterator[str]:
        """A named file inside a package may still import its siblings as a script would."""
        own_package = importer[len(self.folder) :].lstrip(os.sep).partition(os.sep)[0]
        if name not in sys.stdlib_module_names and name != own_package:
            folders = {os.path.dirname(file) for file in self.named_files} - {self.folder}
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
        if file := root.unimportable.get(name):
            return spec_from_file_location(name, file, loader=_Loader(root, name, file))
        return next(filter(None, (root.find(name, folder) for folder in path or ())), None)


class _Loader(machinery.SourceFileLoader):
    def __init__(self, root: _Root, name: str, path: str) -> None:
        super().__init__(name, path)
        self.root = root
        self.found_in: dict[str, str | None] = {}
        """Where each name that the module imported was found."""
        self._import = partial(root.workspace.import_for, self)
        self.importlib = ModuleType("importlib")
        """What the module gets for `import importlib`: its `import_module` goes our way too."""
        vars(self.importlib).update(
            __getattr__=partial(getattr, importlib), import_module=self._import_module
        )

    def get_code(self, fullname: str) -> CodeType:
        """Always from the source: cached bytecode misses an edit made within the same second."""
        workspace = self.root.workspace
        workspace.watch(self.path)
        shown = workspace.shown(self.path)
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


def _fingerprint(file: str) -> object:
    """Something that differs once the file does."""
    with suppress(OSError, ValueError):
        if os.path.isfile(file):
            status = os.stat(file)
            if status.st_size > _LARGEST_COMPARED:
                return status.st_size, status.st_mtime_ns, status.st_ctime_ns
            with open(file, "rb") as stream:
                return stream.read()
    return None
