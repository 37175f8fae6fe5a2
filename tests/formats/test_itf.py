import json
import pickle
from pathlib import Path

import itf_py
import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st

import fifocheck
from fifocheck import InputError, Packet, Policy, models
from fifocheck.answers.trace import record
from fifocheck.formats.exports.traces import load_trace, save_trace
from fifocheck.formats.itf.reader import from_itf
from fifocheck.formats.itf.writer import to_itf
from fifocheck.model.event import Event
from fifocheck.model.question import Question
from fifocheck.model.setting import Setting
from fifocheck.models import lpo, lpo_eager, lpo_p, occupancy
from tests.formats.samples import counterexample, looped
from tests.generated import policies, properties

actions = st.lists(
    st.builds(
        Event,
        st.sampled_from([0, 0, 1, 1, 2, 3]),
        st.booleans(),
        st.booleans(),
        st.just(1),
        st.just(0),
    ),
    min_size=8,
    max_size=40,
)


def reopened(trace):
    return from_itf(to_itf(trace), "t")


def opened(document):
    return from_itf(json.dumps(document).encode(), "t")


def big(number):
    return {"#bigint": str(number)}


@settings(max_examples=60)
@given(properties(), policies(), st.integers(1, 4), st.integers(1, 3), actions)
def test_any_run_of_a_property_comes_back_as_it_was_saved(prop, policy, B, C, actions):
    trace = record(Question(prop, policy, Setting(B, 3, C)), actions)
    assert reopened(trace) == trace


@given(st.sampled_from([lpo, lpo_p]), st.integers(1, 3), st.integers(1, 2), actions)
def test_free_flushes_come_back(policy, B, C, actions):
    trace = record(Question(occupancy, policy, Setting(B, None, C)), actions)
    assert reopened(trace) == trace


@given(
    st.sampled_from([models.lqd, models.po_value, models.srpt, lpo, lpo_p]),
    st.integers(1, 2),
    st.lists(st.tuples(st.sampled_from([1, 4]), st.integers(0, 2)), min_size=40, max_size=40),
    actions,
)
def test_a_run_with_values_ports_and_opts_own_size_comes_back(policy, C, labels, actions):
    events = [
        event._replace(value=value, port=port) if event.work else event
        for event, (value, port) in zip(actions, labels, strict=False)
    ]
    setting = Setting(4, 3, C, values=(1, 4), ports=3, opt_B=3, opt_C=2)
    trace = record(Question(occupancy if policy.lazy else models.greedy, policy, setting), events)
    assert reopened(trace) == trace


def shared():
    burst = [Packet(1, 1, 1), Packet(2, 5, 1), Packet(1, 1, 0), Packet(1, 5, 0)]
    return fifocheck.replay([burst], ["lqd", "opt"], B=3, opt_B=2)


def test_a_trace_of_format_2_still_opens():
    path = Path(__file__).with_name("format2.itf.json")
    trace = load_trace(path)
    assert (trace.values, trace.ports, trace.opt_B) == ((1, 5), 2, 2)
    assert trace.gain == {"lqd": 7, "opt": 10}
    theirs = itf_py.trace_from_json(json.loads(path.read_text()))
    assert [tuple(packet) for packet in theirs.states[1].values["arrivals"]] == trace.arrivals[0]


def test_opts_size_alone_needs_format_2_too():
    trace = fifocheck.replay([[1, 2, 1]], ["po", "opt"], B=1, opt_B=2)
    assert json.loads(to_itf(trace))["#meta"]["version"] == 2
    assert reopened(trace) == trace


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("#meta", "version"), 1, "damaged"),
        (("#meta", "ports"), 1, "rule out"),
        (("#meta", "ports"), 10**9, "damaged"),
        (("#meta", "values"), [1], "rule out"),
        (("#meta", "opt_B"), 1, "overfilled"),
        (("states", 1, "arrivals", 1, "work"), big(0), "rule out"),
        (("states", 1, "arrivals", 1, "value"), big(1), "state 1 contradicts"),
        (("states", 1, "buffers", 1, 0, "port"), big(0), "state 1 contradicts"),
        (("states", 1, "moves", 0), "accept; accept; reject; reject; serve 1 2", "2 cycles"),
        (("states", 1, "moves", 0), "accept; accept; accept at 2; reject; idle", "does not fit"),
        (("states", 1, "moves", 0), "accept; reject; reject; drop 2, accept; idle", "not there"),
        (("states", 1, "moves", 1), "reject; accept; reject; accept; serve 1", "never idles"),
    ],
    ids=lambda item: str(item)[:30],
)
def test_a_trace_of_format_2_is_checked_too(path, value, message):
    with pytest.raises(InputError, match=message):
        opened(altered(shared(), path, value))


def test_a_tick_that_serves_sends_and_drops_comes_back():
    def tick(buffer, cores):
        return buffer.serve(0, 1, 2).drop(0) if buffer.full else buffer.serve(*range(len(buffer)))

    policy = Policy("odd", lpo.arrive, tick=tick)
    trace = fifocheck.replay([[3, 1, 2, 2]], [policy], B=4, C=3)
    assert reopened(trace) == trace


def test_a_tick_that_marks_and_serves_nothing_comes_back():
    idle = Policy("idle", lpo.arrive, tick=lambda buffer, cores: buffer.mark().serve(), lazy=True)
    trace = fifocheck.replay([[1]], [idle], B=1)
    assert reopened(trace) == trace


def test_a_long_trace_can_be_read_in_any_order_and_pickled():
    arrivals = [[1 + (slot * at) % 4 for at in range(slot % 4)] for slot in range(150)]
    trace = fifocheck.replay(arrivals, ["srpt", lpo_eager, "lpo", "opt"], B=3)
    loaded = reopened(trace)
    for ours, theirs in zip(loaded.lanes, trace.lanes, strict=True):
        assert ours.moves[::-7] == theirs.moves[::-7]
        assert ours.moves[-1] == theirs.moves[-1]
    assert pickle.loads(pickle.dumps(loaded)) == trace
    assert loaded.lanes[0].moves != loaded.lanes[1].moves


def test_an_empty_trace_and_odd_names_come_back():
    trace = fifocheck.replay([], [evolve(lpo, name='"%b\n\\ é')], B=1)
    assert reopened(trace) == trace


def test_a_memory_is_written_in_ascii_and_comes_back():
    trace = fifocheck.replay([[1]], [evolve(lpo, memory="é包")], B=1)
    assert to_itf(trace).isascii() and reopened(trace) == trace


def test_itf_py_reads_our_traces(tmp_path):
    save_trace(counterexample(), tmp_path / "t.itf.json")
    theirs = itf_py.trace_from_json(json.loads((tmp_path / "t.itf.json").read_text()))
    assert theirs.meta["version"] == 1
    assert all(sorted(state.values) == sorted(theirs.vars) for state in theirs.states)
    assert [state.values["arrivals"] for state in theirs.states] == [[], [1, 1, 1, 1, 2], [2]]
    assert theirs.states[-1].values["buffers"] == [[1, 1, 2], []]
    assert theirs.states[1].values["observations"][-1].watched == 1
    assert opened(itf_py.trace_to_json(theirs)) == counterexample()


def test_each_variable_has_the_type_that_its_values_have():
    def type_of(values):
        if isinstance(values[0], list):
            return f"Seq({type_of([item for value in values for item in value])})"
        if isinstance(values[0], dict) and "#bigint" not in values[0]:
            fields = (f"{key}: {type_of([value[key] for value in values])}" for key in values[0])
            return f"{{ {', '.join(fields)} }}"
        (kind,) = {type(value) for value in values}
        return {dict: "Int", bool: "Bool", str: "Str"}[kind]

    remembering = fifocheck.replay([[1]], [evolve(lpo, memory=1)], B=1)
    files = [json.loads(to_itf(trace)) for trace in (counterexample(), remembering)]
    states = [state for file in files for state in file["states"]]
    found = {name: type_of([state[name] for state in states]) for name in files[0]["vars"]}
    assert files[0]["#meta"]["varTypes"] == found


def test_the_last_state_repeats_the_one_that_the_loop_names():
    theirs = itf_py.trace_from_json(json.loads(to_itf(looped())))
    assert theirs.loop == 1
    assert theirs.states[1].values["buffers"] == theirs.states[-1].values["buffers"]
    assert reopened(looped()) == looped()


def test_a_loop_may_start_within_a_slot():
    trace = fifocheck.replay([[1], [1]], ["po"], B=1)
    lane = evolve(trace.lanes[0], moves=trace.lanes[0].moves[:3])
    trace = evolve(trace, events=trace.events[:3], lanes=(lane,), loop=1)
    assert reopened(trace) == trace


def test_a_trace_of_format_1_still_opens():
    trace = load_trace(Path(__file__).with_name("format1.itf.json"))
    assert (trace.property_name, trace.violation) == ("lemma2-literal", 7)
    assert trace.arrivals == [[1, 1, 1, 1, 2], [2]]
    assert trace.sent == {"lpo": 2, "opt": 1}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_trace_opens_after_an_editor_has_saved_it(encoding):
    text = json.dumps(json.loads(to_itf(counterexample())), indent=2, sort_keys=True)
    assert from_itf(text.encode(encoding), "t") == counterexample()


def test_a_trace_cut_anywhere_is_called_truncated():
    data = to_itf(counterexample()).strip()
    for length in range(0, len(data), 7):
        with pytest.raises(InputError, match="truncated"):
            from_itf(data[:length], "t")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"slot,work\n1,2", "not a fifocheck trace"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00", "not a fifocheck trace"),
        (b"[1]", "not a fifocheck trace"),
        (b'{"#meta": {"format": "ITF"}, "vars": ["x"], "states": [{"x": 1}]}', "not a fifocheck"),
        (b'{"#meta": {"source": "fifocheck", "version": 3}}', "version 3, newer.*Upgrade"),
        # From Python 3.14 on, how deep a parser may go depends on the size of the stack.
        (b'{"x":' * 100_000, "nested too deeply|truncated"),
    ],
    ids=range(6),
)
def test_other_files_are_told_apart(data, message):
    with pytest.raises(InputError, match=message):
        from_itf(data, "t")


def altered(trace, path, value):
    document = place = json.loads(to_itf(trace))
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    return document


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("#meta", "version"), 3, "newer"),
        (("#meta", "B"), 3, "overfilled"),
        (("#meta", "B"), 10**30, "damaged"),
        (("#meta", "k"), 1, "above k=1"),
        (("#meta", "events"), 9, "announces 9 events"),
        (("#meta", "violation"), 8, "violation"),
        (("#meta", "violation"), 0, "violation"),
        (("#meta", "property"), "", "no property"),
        (("#meta", "lanes", 0, "opt"), True, "OPT is FIFO"),
        (("#meta", "lanes", 1, "opt"), False, "two lanes"),
        (("loop",), 1, "does not repeat"),
        (("loop",), 2, "does not repeat"),
        (("states", 0, "buffers", 0), [big(1)], "state 0 contradicts"),
        (("states", 2, "buffers", 1), [big(1)], "state 2 contradicts"),
        (("states", 2, "buffers", 0, 2), big(1), "state 2 contradicts"),
        (("states", 2, "marked", 0), big(3), "state 2 contradicts"),
        (("states", 2, "arrivals", 0), big(3), "state 2 contradicts"),
        (("states", 2, "arrivals", 0), big(0), "work 0"),
        (("states", 2, "arrivals", 0), 2, "state 2 has malformed arrivals"),
        (("states", 2, "arrivals", 0), big("9" * 5000), "not a number"),
        (("states", 2, "moves", 0), "accept; serve 1 4", "2 cycles"),
        (("states", 2, "moves", 0), "accept; serve 5", "empty place"),
        (("states", 2, "moves", 0), "accept; accept", "one move for each"),
        (("states", 2, "moves", 0), "idle; serve 1", "neither accepted nor rejected"),
        (("states", 2, "moves", 0), "serve 1, accept; idle", "during an arrival"),
        (("states", 2, "moves", 0), "accept at 9; idle", "not there"),
        (("states", 2, "moves", 0), "accept; serve 1 1", "rise"),
        (("states", 2, "moves", 0), "accept; serve 1, drop 1, marked 0", "does not fit"),
        (("states", 2, "moves", 0), "accept; serve 4, drained", "does not fit"),
        (("states", 2, "moves", 0), "reject; serve 1", "not there"),
        (("states", 2, "moves", 0), "flush, accept; idle", "only a property's OPT"),
        (("states", 2, "moves", 0), "accept; dance", "not a move"),
        (("states", 2, "moves", 1), "reject; idle", "never idles"),
        (("states", 2, "moves", 1), "drop 1, accept; serve 1", "pushes out"),
        (("states", 2, "moves", 1), "accept at 1; serve 1", "OPT is FIFO"),
        (("states", 2, "moves", 1), "accept; serve 2", "OPT is FIFO"),
        (("states", 2, "memories"), [["1"], []], "one memory for each"),
        (("states", 2, "observations", 1, "watched"), big(1), "does not hold"),
    ],
    ids=lambda item: str(item)[:30],
)
def test_a_trace_that_contradicts_itself_is_refused(path, value, message):
    with pytest.raises(InputError, match=message):
        opened(altered(counterexample(), path, value))


def paths(node, path=()):
    if isinstance(node, dict | list):
        for key in node if isinstance(node, dict) else range(len(node)):
            yield (*path, key)
            yield from paths(node[key], (*path, key))


@pytest.mark.parametrize("value", [1.5, [[]], {"x": None}])
def test_a_wrong_type_is_refused_wherever_it_stands(value):
    trace = counterexample(lpo_p)
    for path in paths(json.loads(to_itf(trace))):
        if not {"format", "format-description", "description", "varTypes"} & set(path):
            with pytest.raises(InputError):
                opened(altered(trace, path, value))
