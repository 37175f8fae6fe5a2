"""Makes what `fifocheck.recheck` reads: the worst-case loop and a potential function."""

import base64
import hashlib
import json
import math
import sys
import zlib
from array import array
from typing import Any

from fifocheck.answers.result import Ratio
from fifocheck.model.adversary import Adversary
from fifocheck.model.contest import Contest
from fifocheck.model.policy import Policy
from fifocheck.support.errors import InputError
from fifocheck.support.files import FilePath, require_writable
from fifocheck.usercode.catalog import built_in

from .product import LongestPaths


def require_certifiable(contest: Contest, path: FilePath) -> None:
    require_writable(path)
    if contest.inputs.where is not None:
        raise InputError(
            "A certificate holds no code, so it cannot record Inputs(where=...). "
            "Leave out the certificate or that restriction."
        )


def certificate_of(contest: Contest, ratio: Ratio, proof: LongestPaths | None) -> dict[str, Any]:
    assert ratio.witness is not None
    witness, rival, extras = ratio.witness, contest.against, contest.setting.extras
    document: dict[str, Any] = {
        "format": "fifocheck-certificate",
        "version": 2 if extras else 1,
        "policy": _describe(contest.policy),
        "against": None if isinstance(rival, Adversary) else _describe(rival),
        "B": contest.B,
        "k": contest.k,
        "C": contest.C,
        **extras,
        "max_burst": contest.inputs.max_burst,
        "works": contest.inputs.works,
        "ratio": str(ratio.value),
        "events": [packet if packet.work else 0 for packet in witness.packets] or witness.events,
        "accepts": [move.accepted for move in witness.lanes[1].moves],
        "loop": witness.loop,
        "potential": None,
    }
    if ratio.value != math.inf:
        assert proof is not None
        document["potential"] = {
            "uses_ceiling": bool(ratio.assumes),
            "rows": proof.ours.size,
            "columns": proof.theirs.size,
            "values": _encode(proof.lead),
        }
        if proof.lead.itemsize == 8:
            document["version"], document["potential"]["bits"] = 2, 64
    document["digest"] = hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()
    return document


def _describe(policy: Policy) -> dict[str, Any]:
    return {"name": policy.name, "built_in": built_in(Policy, policy.name) is policy}


def _encode(values: "array[int]") -> str:
    packer, parts = zlib.compressobj(1), []
    for start in range(0, len(values), 2**22):
        chunk = values[start : start + 2**22]
        if sys.byteorder == "big":
            chunk.byteswap()
        parts.append(packer.compress(chunk))
    return base64.b64encode(b"".join([*parts, packer.flush()])).decode()
