"""The questions that the picker can ask, from its fields as they were typed."""

from typing import Any, Literal, NamedTuple, cast

from fifocheck.answers.best import Best, Family
from fifocheck.answers.result import Result
from fifocheck.answers.trace import Trace
from fifocheck.api.questions import measure, optimise
from fifocheck.engines.choice import decide
from fifocheck.formats.outline import Outlined
from fifocheck.model.contest import Contest
from fifocheck.model.policy import Policy
from fifocheck.model.property import Property
from fifocheck.model.question import ask
from fifocheck.model.setting import Setting
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError
from fifocheck.usercode.catalog import built_in, find, find_rival

from .definitions import Subjects, of_kind, open_trace
from .parsing import parse_number


class Form(NamedTuple):
    topic: str = "verify"
    property: str = "lemma2-literal"
    policy: str = "lpo"
    against: str = "opt"
    family: str = "any"
    B: str = "4"
    k: str = "6"
    C: str = "1"
    values: str = ""
    ports: str = ""
    opt_B: str = ""
    opt_C: str = ""


def first_form(trace: Trace | None, subjects: Subjects, answer: Outlined | None) -> Form:
    """The question behind the trace, as far as it is known."""
    if isinstance(answer, Best):
        return Form("best", family=answer.family, **_typed(answer))
    properties = of_kind(Property, subjects)
    known = {"property": properties[0].reference} if properties else {}
    policies = [policy.reference for policy in of_kind(Policy, subjects)]
    if trace:
        known["topic"] = "verify" if trace.loop is None else "ratio"
        # A counterexample has one size, also where its question had "any".
        known |= _typed(answer if isinstance(answer, Result) else trace)
        if namesake := built_in(Property, trace.property_name):
            known.setdefault("property", namesake.name)
        lanes = [index for index, lane in enumerate(trace.lanes) if not lane.is_opt]
        policies = list(map(open_trace(trace, subjects).policy_reference, lanes))
    known.update(zip(("policy", "against"), policies, strict=False))
    return Form(**{name: text for name, text in known.items() if text})


def _typed(sized: Trace | Outlined) -> dict[str, str]:
    """Its setting, as the fields show it."""
    sizes = {"B": sized.B, "k": sized.k or "", "C": sized.C, **sized.extras}
    sizes["values"] = ",".join(map(str, sized.extras.get("values", ())))
    return {name: str(size) for name, size in sizes.items()}


def _extras(form: Form) -> dict[str, Any]:
    """An empty field is as in the paper's model."""
    extras: dict[str, Any] = {
        name: parse_number(getattr(form, name), name.replace("opt_", "OPT's "))
        for name in ("ports", "opt_B", "opt_C")
        if getattr(form, name)
    }
    if values := form.values.replace(",", " ").split():
        extras["values"] = [parse_number(value, "Each value") for value in values]
    return extras


def ask_form(form: Form, budget: Budget) -> tuple[Outlined, Subjects]:
    """The answer, and the definitions that what-if edits of its trace need."""
    extras = _extras(form)
    if form.topic == "best":
        setting = Setting(_number(form.B, "B"), _number(form.k, "k"), **extras)
        best = optimise(setting, budget, cast(Family, form.family))
        return best, (("best", best.policy),)
    C = parse_number(form.C, "C")
    if form.topic == "verify":
        sizes = _number_or_any(form.B, "B"), _number_or_any(form.k, "k")
        prop, policy = find(Property, form.property), find(Policy, form.policy)
        result = decide(ask(prop, policy, *sizes, C, **extras), budget)
        return result, ((form.property, prop), (form.policy, policy))
    B, k = _number(form.B, "B"), _number(form.k, "k")
    policy, rival = find(Policy, form.policy), find_rival(form.against)
    ratio = measure(Contest(policy, rival, Setting(B, k, C, **extras)), budget)
    return ratio, ((form.policy, policy), (form.against, rival))


def _number_or_any(text: str, name: str) -> int | Literal["any"]:
    return "any" if text.lower() == "any" else parse_number(text, f'{name}, unless it is "any",')


def _number(text: str, name: str) -> int:
    if text.lower() == "any":
        raise InputError(f"Only a property can be checked for any {name}. Give a number.")
    return parse_number(text, name)
