"""Each traced path must give what Python gives, on every input that takes it."""

import builtins
import re
from contextlib import suppress
from functools import partial
from itertools import islice, product
from pathlib import Path

import pytest

from fifocheck import Buffer, InputError, Policy, Property, verify
from fifocheck.backend.symbolic.gate.calls import Gate
from fifocheck.backend.symbolic.guided import follow
from fifocheck.backend.symbolic.terms import OPERATIONS, term
from fifocheck.backend.symbolic.values import Path as SymbolPath
from fifocheck.backend.symbolic.values import Symbol, Untraceable, pinned
from fifocheck.engines.prove.core.refusals import Unsupported
from fifocheck.support.blame import ModelError, call
from tests.snippets import AWKWARD, DISGUISED, ORDINARY


def evaluate(node, inputs):
    if node.op in ("var", "const"):
        return inputs[node.args[1]] if node.op == "var" else node.args[0]
    return int(OPERATIONS[node.op](*(evaluate(operand, inputs) for operand in node.args)))


def paths(function, length):
    """Trace until every input has a path, and check each against Python. Returns their number."""
    gate, branches = Gate(), []

    def run(read):
        buffer = Buffer(tuple(map(read, range(1, length + 1))), 3)
        return [call(function, (buffer, read(0)), str)]

    for inputs in product((1, 2, 3), repeat=length + 1):
        expected = run(inputs.__getitem__)
        for branch in branches:
            if all(evaluate(guard, inputs) == value for guard, value in branch.guards):
                assert [evaluate(branch.outputs[0], inputs)] == expected, inputs
                break
        else:
            traced = follow(
                gate,
                lambda path: run(lambda at: path.read(0, at)),
                lambda _, at, inputs=inputs: inputs[at],
                expected,
            )
            branches.append(traced)
    return len(branches)


@pytest.mark.parametrize("name", ORDINARY)
def test_ordinary_code_is_traced_and_means_the_same(name):
    assert all(paths(ORDINARY[name], length) for length in (1, 2, 3))


@pytest.mark.parametrize("name", ["extremes", "sets", "set-tests", "negative", "cache"])
def test_some_code_needs_far_fewer_paths_than_inputs(name):
    assert paths(ORDINARY[name], 3) <= 9


class Given(SymbolPath):
    def __init__(self, inputs):
        self.inputs = inputs

    def pin(self, value):
        return evaluate(value, self.inputs)


def outcome(function, read):
    try:
        return pinned(call(function, (Buffer((read(1), read(2)), 3), read(0)), str))
    except ModelError as error:
        return type(error.problem)


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_code_is_traced_exactly_or_refused(name):
    for inputs in product((1, 2, 3), repeat=3):
        expected = outcome(AWKWARD[name], inputs.__getitem__)
        with suppress(Untraceable), Gate().tracing():
            assert outcome(AWKWARD[name], partial(Given(inputs).read, 0)) == expected, inputs
            assert name not in ("cached list", "cached edits", "default"), "It must be refused."


@pytest.mark.parametrize("options", [{}, {"engine": "z3"}, {"B": "any"}])
@pytest.mark.parametrize("place", [2.0, None])
def test_a_place_that_is_no_whole_number_is_an_error_however_rare(place, options):
    prop = Property("p", lambda s: s.policy.after != (3, 3, 3) or s.opt.follow(place) <= 2)
    with pytest.raises(InputError, match=r"test_gate.py:\d+"):
        verify(prop, "npo", **{"B": 3, "k": 3} | options)


def test_a_newer_python_gets_one_line_that_names_those_which_work(cli, monkeypatch):
    monkeypatch.setattr("fifocheck.backend.symbolic.gate.calls.VERSION", (3, 99))
    for size in ("3", "any"):
        run = cli("verify", "lemma2", "--B", size, "--k", 3)
        assert (run.code, run.out, len(run.err.splitlines())) == (2, "", 1)
        assert "3.99" in run.err and "3.11 to 3." in run.err


@pytest.mark.parametrize("name", DISGUISED)
def test_code_that_could_tell_a_symbol_is_stopped_at_its_line(name):
    assert DISGUISED[name](Buffer((2, 3), 3), 1) == 5
    with pytest.raises(Untraceable, match=r"snippets.py:\d+ it ") as caught:
        paths(DISGUISED[name], 2)
    assert "answers differently" not in str(caught.value)


@pytest.mark.parametrize("name", [*DISGUISED, "alias", "type-alias", "abstract"])
def test_a_disguised_claim_that_fails_on_one_buffer_is_refuted(name):
    total = (DISGUISED | ORDINARY)[name]
    prop = Property("p", lambda step: not step.policy.after or total(step.policy.after, 1) < 8)
    assert verify(prop, "npo", B=2, k=4, engine="explore").counterexample.arrivals == [[4, 4]]


@pytest.mark.parametrize(("name", "cause"), [("mean", "statistics.mean"), ("id", "calls id")])
def test_z3_names_the_line_and_the_real_cause(name, cause):
    prop = Property("p", lambda step: DISGUISED[name](step.policy.after, 1) < 10**6)
    with pytest.raises(InputError, match=cause) as caught:
        verify(prop, "npo", B=2, k="any")
    file, line = re.match(r"(.*?):(\d+):", str(caught.value)).groups()
    assert f'"{name}"' in Path(file).read_text().splitlines()[int(line) - 1]


def test_the_order_of_a_set_that_once_held_a_large_number_is_not_guessed():
    def first(buffer, work):
        items = {work + 8, *buffer}
        items -= {work + 8}
        return next(iter(items))

    with pytest.raises(Untraceable, match="order of a set"):
        paths(first, 2)


def front_half(buffer):
    try:
        return max(islice(buffer, len(buffer) // 2))
    except ValueError:
        return 0


def test_a_refusal_that_a_library_disguises_and_the_user_catches_proves_nothing():
    prop = Property("p", lambda step: front_half(step.policy.before) <= 50, when=lambda s: s.work)
    with suppress(Unsupported):
        assert verify(prop, "npo", B="any", k="any").verdict != "holds"


@pytest.mark.parametrize("failure", [Untraceable, TimeoutError, KeyboardInterrupt])
def test_whatever_a_path_raises_voids_the_call(failure):
    class Failing(SymbolPath):
        def pin(self, value):
            raise failure("no")

    def swallows(count):
        try:
            return list(islice((1, 2), count))
        except ValueError:
            return []

    with pytest.raises((failure, InputError), match="no"), Gate().tracing():
        call(swallows, (Symbol(Failing(), term("var", 0, 0)),), str)


MEMO, SEEN = {}, []


def memoised(buffer, work):
    MEMO[work] = work
    return work


def counting():
    calls = 0

    def function(buffer, work):
        nonlocal calls
        calls += 1
        return work

    return function


def with_default(buffer, work, seen=SEEN):
    seen += [work]
    return work


@pytest.mark.parametrize("function", [memoised, counting(), with_default])
def test_no_symbol_outlives_its_call(function):
    with pytest.raises(Untraceable, match="outlives the call"):
        paths(function, 1)
    assert all(type(work) is int for work in (*MEMO, *SEEN))


def test_pythons_own_functions_are_never_replaced():
    before, seen = dict(vars(builtins)), []

    def run(path):
        seen.append(vars(builtins) == before)
        return [call(max, (path.read(0, 0), 1), str)]

    assert follow(Gate(), run, lambda *_: 2, [2]).guards == []
    assert seen == [True]


def test_code_with_no_source_file_is_traced_and_proved():
    names = {"__name__": "__main__", "Policy": Policy}
    typed = (
        "def arrive(b, w):\n"
        "    return b if b.full or any(x > w for x in b) else b.accept(w)\n"
        "mine = Policy('mine', arrive)"
    )
    exec(compile(typed, "<stdin>", "exec"), names)
    assert verify("non-push-out", names["mine"], B=3, k="any")
