"""Loads cached machine code without LLVM, which takes longer to start than a small search to run.

Kernels call nothing outside themselves, so all it takes is to fill in the distances from code to
constants. This is done for x86-64 Linux alone. Whatever else turns up is left to LLVM.
"""

import ctypes
import mmap
import os
import struct
import sys
from contextlib import suppress
from functools import cache
from itertools import takewhile
from typing import NamedTuple

_SYMBOLS, _RELOCATIONS, _ZEROS = 2, 4, 8  # types of ELF sections
_WRITABLE = 1
_DISTANCES = (2, 4)  # R_X86_64_PC32 and R_X86_64_PLT32
_GLOBAL_FUNCTION = 0x12


class _ElfSection(NamedTuple):
    type: int
    flags: int
    start: int
    size: int
    target: int
    alignment: int


@cache
def processor() -> str:
    """What machine code depends on in this processor. Empty where `load` cannot be used."""
    if sys.platform == "linux" and os.uname().machine == "x86_64" and sys.maxsize > 2**32:
        with suppress(OSError), open("/proc/cpuinfo") as file:
            facts = [
                line for line in takewhile(str.strip, file) if line.startswith(("model", "flags"))
            ]
            return "".join(facts) if len(facts) == 3 else ""
    return ""


def load(code: bytes) -> tuple[int, object] | None:
    """The address of an object file's one public function, and what keeps it in memory."""
    image = bytearray(code)
    if not processor() or (entry := _link(image)) is None:
        return None
    memory = mmap.mmap(-1, len(image), flags=mmap.MAP_PRIVATE)
    memory.write(image)
    address = ctypes.addressof(ctypes.c_char.from_buffer(memory))
    span = ctypes.c_void_p(address), ctypes.c_size_t(len(image))
    if ctypes.CDLL(None).mprotect(*span, mmap.PROT_READ | mmap.PROT_EXEC):
        return None
    return address + entry, memory


def _link(image: bytearray) -> int | None:
    """Let the file run as it lies. Returns the place of its public function."""
    table, count = struct.unpack_from("<Q12xH", image, 0x28)
    sections = list(
        map(
            _ElfSection._make,
            struct.iter_unpack("<4xIQ8xQQ4xIQ8x", image[table : table + 64 * count]),
        )
    )
    for section in sections:
        is_data = section.type == _ZEROS or section.flags & _WRITABLE
        if is_data or section.start % max(1, section.alignment):
            return None

    def entries(section: _ElfSection, layout: str) -> list[tuple[int, ...]]:
        return list(struct.iter_unpack(layout, image[section.start : section.start + section.size]))

    [symbols] = [entries(each, "<4xBxHQ8x") for each in sections if each.type == _SYMBOLS]
    for section in sections:
        if section.type == _RELOCATIONS:
            for offset, method, symbol, addend in entries(section, "<QIIq"):
                _, home, value = symbols[symbol]
                if method not in _DISTANCES or not 0 < home < count:
                    return None
                place = sections[section.target].start + offset
                struct.pack_into("<i", image, place, sections[home].start + value + addend - place)
    [entry] = [sections[home].start + at for kind, home, at in symbols if kind == _GLOBAL_FUNCTION]
    return entry
