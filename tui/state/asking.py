"""The questions that the picker can ask, from its fields as they were typed."""

from enum import Enum
from typing import Any, Literal, NamedTuple, cast

from fifocheck.answers.best import Best, Family
from fifocheck.answers.result import Result
from fifocheck.answers.trace import Trace
from fifocheck.api.best import optimise
from fifocheck.api.measuring import measure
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

from .definitions import Subjects, given, of_kind, policy_reference
from .edits import parse_number


class Topic(Enum):
    """Each value names the choosers that the question needs."""

    VERIFY = ("property", "policy")
    RATIO = ("policy", "against")
    BEST = ("family",)


class Form(NamedTuple):
    topic: Topic = Topic.VERIFY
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


def blank_form(topic: Topic) -> Form:
    """Its size is answered within seconds."""
    return Form(topic, B="3", k="3") if topic is Topic.BEST else Form(topic)


def first_form(trace: Trace | None, subjects: Subjects, answer: Outlined | None) -> Form:
    """The question behind the trace, as far as it is known."""
    if isinstance(answer, Best):
        form = Form(Topic.BEST, family=answer.family, B=str(answer.B), k=str(answer.k))
        return _with_extras(form, answer.extras)
    form, prop = Form(), next(iter(of_kind(Property, subjects)), None)
    policies = [policy.reference for policy in of_kind(Policy, subjects)]
    if trace:
        topic = Topic.VERIFY if trace.loop is None else Topic.RATIO
        form = Form(topic, B=str(trace.B), k=str(trace.k or form.k), C=str(trace.C))
        form = _with_extras(form, trace.extras)
        if namesake := built_in(Property, trace.property_name):
            form = form._replace(property=namesake.name)
        known = zip(trace.lanes, given(trace, subjects).policies, strict=True)
        policies = [policy_reference(lane.name, own) for lane, own in known if not lane.is_opt]
    if isinstance(answer, Result):
        form = form._replace(B=str(answer.B), k=str(answer.k))
    policy, against, *_ = *policies, "", ""
    return form._replace(
        property=prop.reference if prop else form.property,
        policy=policy or form.policy,
        against=against or form.against,
    )


def _with_extras(form: Form, extras: dict[str, Any]) -> Form:
    typed: dict[str, Any] = {name: str(given) for name, given in extras.items()}
    return form._replace(**typed)._replace(values=",".join(map(str, extras.get("values", ()))))


def _extras(form: Form) -> dict[str, Any]:
    """An empty field is as in the paper's model."""
    sizes = {"ports": form.ports, "opt_B": form.opt_B, "opt_C": form.opt_C}
    extras: dict[str, Any] = {
        name: parse_number(text, name.replace("opt_", "OPT's "), None)
        for name, text in sizes.items()
        if text
    }
    if values := form.values.replace(",", " ").split():
        extras["values"] = [parse_number(value, "Each value", None) for value in values]
    return extras


def ask_form(form: Form, budget: Budget) -> tuple[Outlined, Subjects]:
    """The answer, and the definitions that what-if edits of its trace need."""
    extras = _extras(form)
    if form.topic is Topic.BEST:
        family = cast(Family, form.family)
        best = optimise(_number(form.B, "B"), _number(form.k, "k"), family, budget, **extras)
        return best, (("best", best.policy),)
    C = parse_number(form.C, "C", None)
    if form.topic is Topic.VERIFY:
        sizes = _number_or_any(form.B, "B"), _number_or_any(form.k, "k")
        prop, policy = find(Property, form.property), find(Policy, form.policy)
        result = decide(ask(prop, policy, *sizes, C, **extras), budget)
        return result, ((form.property, prop), (form.policy, policy))
    B, k = _number(form.B, "B"), _number(form.k, "k")
    policy, rival = find(Policy, form.policy), find_rival(form.against)
    ratio = measure(Contest(policy, rival, Setting(B, k, C, **extras)), budget)
    return ratio, ((form.policy, policy), (form.against, rival))


def _number_or_any(text: str, name: str) -> int | Literal["any"]:
    if text.lower() == "any":
        return "any"
    return parse_number(text, f'{name}, unless it is "any",', None)


def _number(text: str, name: str) -> int:
    if text.lower() == "any":
        raise InputError(f"Only a property can be checked for any {name}. Give a number.")
    return parse_number(text, name, None)
