"""What this machine, or the container that we run in, lets us use.

On Linux this reads /proc and /sys itself, because importing psutil would slow every start.
"""

import math
import mmap
import os
import sys
from collections.abc import Iterator
from contextlib import suppress

# For control groups of version 2 and then 1: the files with a limit, the file with what is in use,
# and how those lines of memory.stat begin that count cached files, which the kernel can give up.
_MEMORY_FILES = (
    (("memory.max", "memory.high"), "memory.current", ""),
    (("memory.limit_in_bytes",), "memory.usage_in_bytes", "total_"),
)
_CACHED = ("active_file", "inactive_file")
_ULIMITS = (("-v", "address", "VmSize:"), ("-d", "data", "VmData:"))
_LARGEST_LIBRARY = 256 * 2**20


def resident_memory(process: int | None = None) -> int:
    """The bytes that this process holds, or another one on Linux."""
    if pages := _words(f"/proc/{process or 'self'}/statm"):
        return int(pages[1]) * mmap.PAGESIZE
    if process:
        return 0
    import psutil

    return int(psutil.Process().memory_info().rss)


def free_memory(root: str = "") -> int:
    """The bytes that this process could still take."""
    return max(0, min([_available(root), *_room_in_groups(root), *room_below_ulimits(root)]))


def room_below_ulimits(root: str = "") -> Iterator[int]:
    for _, limit, used, _ in _ulimits(root):
        yield limit - used


def lack_of_memory() -> str:
    """If this process came near to a ulimit, a message that says so. Libraries fail oddly there."""
    for option, limit, _, peak in _ulimits(""):
        if peak + _LARGEST_LIBRARY > limit:
            allowed = f"{limit >> 20:,} MB"
            return f"The memory that `ulimit {option}` allows, {allowed}, ran out. Raise it."
    return ""


def end_with_parent(parent: int) -> None:
    """Have Linux kill this process when its parent ends, even inside a call that never returns."""
    if sys.platform == "linux":
        import ctypes

        set_parent_death_signal, kill = 1, 9
        ctypes.CDLL(None).prctl(set_parent_death_signal, ctypes.c_ulong(kill))
        if os.getppid() != parent:
            os._exit(128 + kill)


def usable_cores(root: str = "") -> int:
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    for folder in _groups("cpu", root):
        allowance = _words(f"{folder}/cpu.max") or [
            *_words(f"{folder}/cpu.cfs_quota_us"),
            *_words(f"{folder}/cpu.cfs_period_us"),
        ]
        # With no limit, the quota is "max" or -1.
        if len(allowance) == 2 and all(word.isdecimal() for word in allowance):
            cores = min(cores, math.ceil(int(allowance[0]) / int(allowance[1])))
    return max(1, cores)


def cache_folder() -> str | None:
    """Where to keep what can be made again. None if that needs a home folder, and there is none."""
    folder = os.environ.get("FIFOCHECK_CACHE", "")
    if not folder:
        from platformdirs import user_cache_dir

        with suppress(RuntimeError, KeyError, OSError):
            folder = user_cache_dir("fifocheck")
    folder = os.path.expanduser(folder)
    return folder if folder and not folder.startswith("~") else None


def _ulimits(root: str) -> Iterator[tuple[str, int, int, int]]:
    """For each ulimit on memory: its option, and the bytes allowed, in use and at the peak."""
    limits = _words(f"{root}/proc/self/limits")
    for option, word, used in _ULIMITS:
        if word in limits and (limit := limits[limits.index(word) + 2]).isdecimal():
            status = _words(f"{root}/proc/self/status")
            yield option, int(limit), _figure(status, used) << 10, _figure(status, "VmPeak:") << 10


def _available(root: str) -> int:
    if kilobytes := _figure(_words(f"{root}/proc/meminfo"), "MemAvailable:"):
        return kilobytes * 1024
    import psutil

    return int(psutil.virtual_memory().available)


def _room_in_groups(root: str) -> Iterator[int]:
    for folder in _groups("memory", root):
        for limit_files, usage_file, prefix in _MEMORY_FILES:
            words = [word for name in limit_files for word in _words(f"{folder}/{name}")]
            # With no limit, the file holds "max" or nearly 2**63.
            if limits := [int(word) for word in words if word.isdecimal() and int(word) < 2**62]:
                statistics = _words(f"{folder}/memory.stat")
                cached = sum(_figure(statistics, prefix + line) for line in _CACHED)
                used = sum(map(int, _words(f"{folder}/{usage_file}")))
                yield min(limits) - max(0, used - cached)


def _groups(controller: str, root: str) -> set[str]:
    """The folders of this process's control groups and of their parents."""
    mount = f"{root}/sys/fs/cgroup"
    folders = {mount, f"{mount}/{controller}"}
    for membership in _words(f"{root}/proc/self/cgroup"):
        controllers, _, path = membership.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            top, parts = f"{mount}/{controller}" if controllers else mount, path.split("/")
            folders.update(top + "/".join(parts[: depth + 1]) for depth in range(len(parts)))
    return folders


def _words(path: str) -> list[str]:
    try:
        with open(path, "rb") as file:
            return os.fsdecode(file.read()).split()
    except OSError:
        return []


def _figure(words: list[str], label: str) -> int:
    return int(words[words.index(label) + 1]) if label in words else 0
