"""A second opinion on a ratio, from its certificate and the policy's definition alone."""

from fractions import Fraction

from attrs import frozen

from fifocheck.answers.result import Verdict, parse_bound
from fifocheck.model.adversary import Adversary
from fifocheck.model.contest import Contest
from fifocheck.model.inputs import Inputs
from fifocheck.model.policy import Policy
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError, OutOfBudget
from fifocheck.support.files import FilePath
from fifocheck.usercode.catalog import built_in, find, offered

from .checker import Unproven, check_lower, check_upper
from .document import Certificate, Named, read_certificate


@frozen
class Review:
    contest: Contest
    ratio: str
    verdict: Verdict
    reason: str = ""
    assumes: str = ""


def recheck(path: FilePath, policy: str | None, against: str | None, budget: Budget) -> Review:
    """Whether the certificate proves its ratio for these policies, by default the ones it names."""
    certificate, intact = read_certificate(path)
    if against and not certificate.against:
        raise InputError(f"{path} compares with OPT. Leave out --against.")
    contest = Contest(
        _resolve(certificate.policy, policy, "--policy"),
        _resolve(certificate.against, against, "--against") if certificate.against else _opt(),
        certificate.B,
        certificate.k,
        certificate.C,
        Inputs(max_burst=certificate.max_burst, works=certificate.works),
    )
    try:
        with budget.guard():
            assumes = _check(certificate, contest, budget)
        if not intact:
            raise Unproven("The file was altered after it was written.")
    except Unproven as flaw:
        return Review(contest, certificate.ratio, "refuted", str(flaw))
    except (OutOfBudget, MemoryError) as stop:
        return Review(contest, certificate.ratio, "inconclusive", budget.explain(stop))
    return Review(contest, certificate.ratio, "holds", assumes=assumes)


def _opt() -> Adversary:
    return next(rival for rival in offered(Adversary, False) if rival.flush is None)


def _resolve(named: Named, reference: str | None, option: str) -> Policy:
    if reference:
        return find(Policy, reference)
    if named.built_in and (policy := built_in(Policy, named.name)):
        return policy
    raise InputError(
        f"The certificate is for {named.name!r}, which is not built in. "
        f"Say where it is with {option} FILE.py:NAME."
    )


def _check(certificate: Certificate, contest: Contest, budget: Budget) -> str:
    """Returns the outside result that the upper bound rests on, if any."""
    ratio, potential = parse_bound(certificate.ratio), certificate.potential
    if len(certificate.events) != len(certificate.accepts):
        raise Unproven("The input's events and choices differ in number.")
    run = list(zip(certificate.events, certificate.accepts, strict=True))
    check_lower(contest, ratio, run, certificate.loop)
    if not isinstance(ratio, Fraction):
        return ""
    if potential is None:
        raise Unproven("It has no potential, so no upper bound.")
    rival, assumes = contest.against, ""
    if potential.uses_ceiling:
        if not (isinstance(rival, Adversary) and rival.ceiling and contest.C == 1):
            raise Unproven("It puts a policy in OPT's place, which is sound only on one core.")
        assumes, rival = rival.credit, rival.ceiling
    check_upper(contest, rival, ratio, potential.decode(budget), budget)
    return assumes
