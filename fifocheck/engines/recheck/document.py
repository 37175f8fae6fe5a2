"""Reads a certificate. It is data: a name in it is looked up among the built-ins, and no more."""

import base64
import hashlib
import json
import zlib
from typing import Annotated, Literal

import msgspec
import numpy as np
from numpy.typing import NDArray

from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError
from fifocheck.support.files import FilePath, read_bytes

from .checker import Unproven

VERSION = 1
Count = Annotated[int, msgspec.Meta(ge=1, le=2**31)]
Index = Annotated[int, msgspec.Meta(ge=0)]
Quotient = Annotated[str, msgspec.Meta(pattern=r"^(inf|\d{1,18}(/[1-9]\d{0,17})?)$")]


class Named(msgspec.Struct):
    name: str
    built_in: bool


class Potential(msgspec.Struct):
    uses_ceiling: bool
    rows: Count
    columns: Count
    values: str

    def decode(self, budget: Budget) -> NDArray[np.int32]:
        size = 4 * self.rows * self.columns
        try:
            packed = base64.b64decode(self.values, validate=True)
            # zlib shrinks data at most 1,032 times, so a false size is not taken for a large one.
            budget.reserve(2 * min(size, 1_032 * len(packed)))
            raw = zlib.decompressobj().decompress(packed, size + 1)
            return np.frombuffer(raw, "<i4").reshape(self.rows, self.columns)
        except (ValueError, OverflowError, zlib.error):
            raise Unproven("The potential is damaged.") from None


class Certified(msgspec.Struct):
    B: Count
    k: Annotated[int, msgspec.Meta(ge=1, le=2**24)]
    max_burst: Count | None
    works: list[Count | Literal["k"]] | None
    ratio: Quotient
    digest: str


class Certificate(Certified):
    policy: Named
    against: Named | None
    C: Count
    events: list[int]
    accepts: list[bool]
    loop: int
    potential: Potential | None


class ListedRule(msgspec.Struct):
    buffer: tuple[Count, ...]
    event: Index
    drops: tuple[Index, ...]
    when: Index | None
    remember: Index | None


class Node(msgspec.Struct):
    buffer: tuple[Count, ...]
    opt: Index
    event: Index
    gain: Index
    potential: int
    replies: list[tuple[Index, Index]]
    """Each is the next node, and the packets that the policy sends on the way."""


class Strategy(msgspec.Struct):
    opt: list[list[tuple[tuple[Count, ...], Index]]]
    nodes: list[Node]


class BestCertificate(Certified):
    family: Literal["any", "when-full", "non-push-out"]
    base: str
    exceptions: list[ListedRule]
    upper: Certificate
    lower: Strategy


_FORMATS: dict[str, type[Certificate | BestCertificate]] = {
    "fifocheck-certificate": Certificate,
    "fifocheck-best-certificate": BestCertificate,
}


def read_certificate(path: FilePath) -> tuple[Certificate | BestCertificate, bool]:
    """The certificate, and whether it still matches its digest."""
    remedy = "Make one with the --certificate option of `fifocheck ratio` or `fifocheck best`."
    try:
        document = json.loads(read_bytes(path))
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise InputError(f"{path} is cut short, or is not JSON. {remedy}") from None
    if not isinstance(document, dict) or str(document.get("format")) not in _FORMATS:
        raise InputError(f"{path} is not a certificate. {remedy}")
    if document.get("version") != VERSION:
        raise InputError(
            f"{path} has format version {document.get('version')!r}, and this fifocheck reads "
            f"version {VERSION}. Upgrade fifocheck."
        )
    try:
        certificate = msgspec.convert(document, _FORMATS[document["format"]])
    except msgspec.ValidationError as error:
        raise InputError(f"{path} is damaged: {error}. {remedy}") from None
    del document["digest"]
    digest = hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()
    return certificate, digest == certificate.digest
