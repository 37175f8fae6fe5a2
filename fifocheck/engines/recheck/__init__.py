"""A second opinion on a ratio, from its certificate and the policy's definition alone."""

from functools import partial

from attrs import evolve
from msgspec.structs import astuple

from fifocheck.answers.amended import amend, rule_from
from fifocheck.answers.recheck import Recheck
from fifocheck.model.adversary import Adversary
from fifocheck.model.contest import Contest
from fifocheck.model.inputs import Inputs, restrictions
from fifocheck.model.policy import Policy
from fifocheck.model.setting import Setting, extras_of
from fifocheck.support.blame import ModelError
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError, OutOfBudget
from fifocheck.support.files import FilePath
from fifocheck.usercode.catalog import built_in, find, offered

from .checker import check_ratio
from .document import BestCertificate, Named, Unproven, read_certificate
from .family import check_best

Reference = Policy | str | None


def recheck(path: FilePath, policy: Reference, against: Reference, budget: Budget) -> Recheck:
    """Whether the certificate proves its ratio for these policies, by default the ones it names."""
    certificate, intact = read_certificate(path, budget)
    if against and (isinstance(certificate, BestCertificate) or not certificate.against):
        raise InputError(f"{path} compares with OPT. Leave out --against.")
    inputs = Inputs(max_burst=certificate.max_burst, works=certificate.works)
    rival: Policy | Adversary = next(opt for opt in offered(Adversary, False) if opt.flush is None)
    if isinstance(certificate, BestCertificate):
        ours = find(Policy, policy) if policy else _listed_policy(certificate)
        C, family, check = 1, certificate.family, partial(check_best, certificate)
    else:
        ours = _resolve(certificate.policy, policy, "--policy")
        if certificate.against:
            rival = _resolve(certificate.against, against, "--against")
        C, family, check = certificate.C, None, partial(check_ratio, certificate)
    setting = Setting(certificate.B, certificate.k, C, inputs, **extras_of(certificate))
    claim = Recheck(
        policy=ours.name,
        against=rival.name,
        family=family,
        B=certificate.B,
        k=certificate.k,
        C=C,
        **setting.extras,
        ratio=certificate.ratio,
        verdict="refuted",
        restrictions=restrictions(inputs),
    )
    try:
        with budget.guard():
            assumes = check(Contest(ours, rival, setting), budget)
    except Unproven as flaw:
        return evolve(claim, reason=str(flaw))
    except (OutOfBudget, MemoryError) as stop:
        return evolve(claim, verdict="inconclusive", reason=budget.explain(stop))
    except ModelError:
        if policy or not family:
            raise
        return evolve(claim, reason="One of its exceptions is not a legal move.")
    if not intact:
        return evolve(claim, reason="The file was altered after it was written.")
    return evolve(claim, verdict="holds", assumes=assumes)


def _resolve(named: Named, reference: Reference, option: str) -> Policy:
    if reference:
        return find(Policy, reference)
    if named.built_in and (policy := built_in(Policy, named.name)):
        return policy
    raise InputError(
        f"The certificate is for {named.name!r}, which is not built in. "
        f"Say where it is with {option} FILE.py:NAME."
    )


def _listed_policy(certificate: BestCertificate) -> Policy:
    base = _resolve(Named(certificate.base, built_in=True), None, "--policy")
    rules = (rule_from(astuple(exception)) for exception in certificate.exceptions)
    return amend(base, rules, certificate.B, certificate.k, certificate.values, certificate.ports)
