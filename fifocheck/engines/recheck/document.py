"""Reads a certificate. It is data: a name in it is looked up among the built-ins, and no more."""

import base64
import hashlib
import json
import zlib
from typing import Annotated, Any, Literal

import msgspec
import numpy as np
from numpy.typing import NDArray

from fifocheck.model.event import Packet
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError
from fifocheck.support.files import FilePath, read_bytes

VERSIONS = (1, 2)
_LIST_BYTES = 200
Count = Annotated[int, msgspec.Meta(ge=1, le=2**31)]
Index = Annotated[int, msgspec.Meta(ge=0)]
Listed = int | tuple[Count, Count, Index]
"""A packet's work, or its work, value and port. msgspec mishandles a `Count` in this union."""
Quotient = Annotated[str, msgspec.Meta(pattern=r"^(inf|\d{1,18}(/[1-9]\d{0,17})?)$")]


class Unproven(Exception):
    """The certificate does not prove its claim."""


def packet_of(listed: Listed) -> Packet:
    return Packet(listed) if isinstance(listed, int) else Packet(*listed)


class Named(msgspec.Struct):
    name: str
    built_in: bool


class Potential(msgspec.Struct):
    uses_ceiling: bool
    rows: Count
    columns: Count
    values: str
    bits: Literal[32, 64] = 32

    def decode(self, budget: Budget) -> NDArray[Any]:
        size, raw = self.bits // 8 * self.rows * self.columns, bytearray()
        budget.reserve(size)
        try:
            unpacker, packed = zlib.decompressobj(), base64.b64decode(self.values, validate=True)
            # zlib shrinks data at most 1,032 times, so no part is large.
            for start in range(0, len(packed), 2**14):
                raw += unpacker.decompress(packed[start : start + 2**14])
                budget.check()
                if len(raw) > size:
                    break
            return np.frombuffer(raw, f"<i{self.bits // 8}").reshape(self.rows, self.columns)
        except (ValueError, OverflowError, zlib.error):
            raise Unproven("The potential is damaged.") from None


class Certified(msgspec.Struct, kw_only=True):
    B: Count
    k: Annotated[int, msgspec.Meta(ge=1, le=2**24)]
    max_burst: Count | None
    works: list[Count | Literal["k"]] | None
    ratio: Quotient
    digest: str
    values: tuple[Count, ...] = (1,)
    ports: Count = 1
    opt_B: Count | None = None
    opt_C: Count | None = None


class Certificate(Certified):
    policy: Named
    against: Named | None
    C: Count
    events: list[Listed]
    accepts: list[bool]
    loop: int
    potential: Potential | None


class ListedRule(msgspec.Struct):
    buffer: tuple[Listed, ...]
    event: Listed
    drops: tuple[Index, ...]
    when: Index | None
    remember: Index | None


class Node(msgspec.Struct):
    buffer: tuple[Listed, ...]
    opt: Index
    event: Listed
    gain: Index
    potential: int
    replies: list[tuple[Index, Index]]
    """Each is the next node, and what the policy gains on the way."""


class Strategy(msgspec.Struct):
    opt: list[list[tuple[tuple[Listed, ...], Index]]]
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


def read_certificate(path: FilePath, budget: Budget) -> tuple[Certificate | BestCertificate, bool]:
    """The certificate, and whether it still matches its digest."""
    remedy = "Make one with the --certificate option of `fifocheck ratio` or `fifocheck best`."
    text = read_bytes(path)
    # Parsing cannot be interrupted, and a strategy is millions of short lists.
    budget.reserve(3 * len(text) + _LIST_BYTES * text.count(b"["))
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        raise InputError(f"{path} is cut short, or is not JSON. {remedy}") from None
    if not isinstance(document, dict) or str(document.get("format")) not in _FORMATS:
        raise InputError(f"{path} is not a certificate. {remedy}")
    if document.get("version") not in VERSIONS:
        raise InputError(
            f"{path} has format version {document.get('version')!r}, and this fifocheck reads "
            f"versions up to {VERSIONS[-1]}. Upgrade fifocheck."
        )
    try:
        certificate = msgspec.convert(document, _FORMATS[document["format"]])
    except msgspec.ValidationError as error:
        raise InputError(f"{path} is damaged: {error}. {remedy}") from None
    del document["digest"]
    digest = hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()
    return certificate, digest == certificate.digest
