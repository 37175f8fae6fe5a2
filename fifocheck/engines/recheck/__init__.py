"""A second opinion on a ratio, from its certificate and the policy's definition alone."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial

from attrs import evolve
from msgspec.structs import astuple

from fifocheck.answers.amended import amend, rule_from
from fifocheck.answers.recheck import Recheck
from fifocheck.answers.result import parse_bound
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

from .checker import Unproven, check_lower, check_upper
from .document import BestCertificate, Certificate, Named, read_certificate
from .family import check_membership, check_shape, check_strategy, packet_of

Reference = Policy | str | None


def recheck(path: FilePath, policy: Reference, against: Reference, budget: Budget) -> Recheck:
    """Whether the certificate proves its ratio for these policies, by default the ones it names."""
    certificate, intact = read_certificate(path, budget)
    if against and (isinstance(certificate, BestCertificate) or not certificate.against):
        raise InputError(f"{path} compares with OPT. Leave out --against.")
    inputs = Inputs(max_burst=certificate.max_burst, works=certificate.works)
    B, k, family = certificate.B, certificate.k, None
    extras = extras_of(certificate)
    check: Callable[[], str]
    if isinstance(certificate, BestCertificate):
        ours = find(Policy, policy) if policy else _listed_policy(certificate)
        contest, family = (
            Contest(ours, _opt(), Setting(B, k, 1, inputs, **extras)),
            certificate.family,
        )
        check = partial(_check_best, certificate, contest, budget)
    else:
        ours = _resolve(certificate.policy, policy, "--policy")
        rival = certificate.against and _resolve(certificate.against, against, "--against")
        contest = Contest(ours, rival or _opt(), Setting(B, k, certificate.C, inputs, **extras))
        check = partial(_check, certificate, contest, budget)
    claim = Recheck(
        policy=ours.name,
        against=contest.against.name,
        family=family,
        B=B,
        k=k,
        C=contest.C,
        **contest.setting.extras,
        ratio=certificate.ratio,
        verdict="refuted",
        restrictions=restrictions(inputs),
    )
    try:
        with budget.guard():
            assumes = check()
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


def _opt() -> Adversary:
    return next(rival for rival in offered(Adversary, False) if rival.flush is None)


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


def _check_best(certificate: BestCertificate, contest: Contest, budget: Budget) -> str:
    """The size and the restrictions are the contest's, whatever the inner certificate says."""
    ratio = parse_bound(certificate.ratio)
    if not isinstance(ratio, Fraction) or parse_bound(certificate.upper.ratio) != ratio:
        raise Unproven(f"Its policy is only shown to have ratio {certificate.upper.ratio}.")
    # The last two checks try every move of the family, so the sizes are confirmed before them.
    check_shape(certificate.lower, contest.setting, budget)
    assumes = _check(certificate.upper, contest, budget)
    check_membership(contest, certificate.family, budget)
    check_strategy(contest.setting, certificate.family, ratio, certificate.lower, budget)
    return assumes


def _check(certificate: Certificate, contest: Contest, budget: Budget) -> str:
    """Returns the outside result that the upper bound rests on, if any."""
    ratio, potential = parse_bound(certificate.ratio), certificate.potential
    if len(certificate.events) != len(certificate.accepts):
        raise Unproven("The input's events and choices differ in number.")
    run = list(zip(map(packet_of, certificate.events), certificate.accepts, strict=True))
    check_lower(contest, ratio, run, certificate.loop, budget)
    if not isinstance(ratio, Fraction):
        return ""
    if potential is None:
        raise Unproven("It has no potential, so no upper bound.")
    rival, assumes = contest.against, ""
    if potential.uses_ceiling:
        sound = contest.C == 1 and not contest.setting.extras
        if not (isinstance(rival, Adversary) and rival.ceiling and sound):
            raise Unproven(
                "It puts a policy in OPT's place, which is sound only on one core, and in the "
                "paper's model."
            )
        assumes, rival = rival.credit, rival.ceiling
    shape = potential.rows, potential.columns
    check_upper(contest, rival, ratio, shape, partial(potential.decode, budget), budget)
    return assumes
