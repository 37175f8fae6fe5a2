"""Replays with values, ports and an OPT of another size."""

import json
import random
from itertools import product

import pytest

import fifocheck
from fifocheck import InputError, Packet
from fifocheck.engines.replay import optimum


def traffic(seed, slots, burst, k, values, ports):
    dice = random.Random(seed)

    def packet():
        return Packet(dice.randint(1, k), dice.choice(values), dice.randrange(ports))

    return [[packet() for _ in range(dice.randint(0, burst))] for _ in range(slots)]


def joined(queues, packet):
    return tuple((*q, packet.work) if port == packet.port else q for port, q in enumerate(queues))


def served(queues, C):
    return tuple(tuple(filter(None, (*(w - 1 for w in q[:C]), *q[C:]))) for q in queues)


def gain_of(arrivals, subset, B, C, ports):
    """0 if the subset does not fit."""
    queues, taken, gain = ((),) * ports, iter(subset), 0
    for slot in arrivals:
        for packet in slot:
            if next(taken):
                queues, gain = joined(queues, packet), gain + packet.value
        if sum(map(len, queues)) > B:
            return 0
        queues = served(queues, C)
    return gain


def best_over_every_buffer(arrivals, B, C, ports):
    best = {((),) * ports: 0}
    for slot in arrivals:
        for packet in slot:
            for queues, gain in list(best.items()):
                if sum(map(len, queues)) < B:
                    longer = joined(queues, packet)
                    best[longer] = max(best.get(longer, 0), gain + packet.value)
        ranked = sorted(best.items(), key=lambda item: item[1])
        best = {served(queues, C): gain for queues, gain in ranked}
    return max(best.values())


SETTINGS = [((1, 2), 1), ((1, 3, 50), 1), ((4,), 1), ((1,), 2), ((1,), 3), ((2, 7), 2)]


@pytest.mark.parametrize(("values", "ports"), SETTINGS)
def test_the_optimum_gains_what_the_best_subset_does(values, ports):
    for seed in range(12):
        arrivals, B, C = traffic(seed, 3, 3, 3, values, ports), 1 + seed % 3, 1 + seed % 2
        trace = fifocheck.replay(arrivals, "opt", B=5, C=3, opt_B=B, opt_C=C)
        subsets = product((False, True), repeat=sum(map(len, arrivals)))
        assert trace.gain["opt"] == max(gain_of(arrivals, one, B, C, ports) for one in subsets)


@pytest.mark.parametrize("seeds", [range(12), pytest.param(range(12, 400), marks=pytest.mark.slow)])
@pytest.mark.parametrize(("values", "ports"), SETTINGS)
def test_discarding_candidates_loses_no_gain(values, ports, seeds):
    for seed in seeds:
        arrivals = traffic(seed, 20, 2 + seed % 5, 1 + seed % 4, values, ports)
        B, C = 2 + seed % 3, 1 + seed % 7 // 5
        gain = fifocheck.replay(arrivals, "opt", B=B, C=C).gain["opt"]
        assert gain == best_over_every_buffer(arrivals, B, C, ports), seed


@pytest.mark.parametrize("seeds", [range(30), pytest.param(range(30, 900), marks=pytest.mark.slow)])
def test_equal_packets_on_several_ports_get_the_optimum_without_a_search(seeds):
    for seed in seeds:
        B, C, ports = 1 + seed % 7, 1 + seed % 5 // 2, 2 + seed % 3
        arrivals = traffic(seed, 15, 2 + seed % 11 * C, 1, [3], ports)
        gain = fifocheck.replay(arrivals, "opt", B=B, C=C).gain["opt"]
        assert gain == best_over_every_buffer(arrivals, B, C, ports), seed


def test_only_the_optimum_has_opts_size():
    trace = fifocheck.replay([[1, 1, 1, 1]], ["npo", "opt"], B=2, opt_B=3, opt_C=3)
    assert trace.sent == trace.gain == {"npo": 2, "opt": 3}
    assert [lane.moves[4].sent for lane in trace.lanes] == [1, 3]
    assert trace.arrivals[0] == [1, 1, 1, 1]


def test_a_trace_is_replayed_with_its_packets_and_its_ports():
    first = fifocheck.replay([[1, Packet(1, 9), Packet(1, 9, 1)]], "po-value", B=2, ports=3)
    assert (first.values, first.gain, first.sent) == ((1, 9), {"po-value": 18}, {"po-value": 2})
    again = fifocheck.replay(first, "npo", B=2)
    assert (again.ports, again.arrivals[0], again.gain) == (3, first.arrivals[0], {"npo": 10})


@pytest.mark.parametrize(
    ("arrivals", "options", "message"),
    [
        ([[Packet(1, 0)]], {}, "value must be"),
        ([[Packet(1, 2.5)]], {}, "value must be"),
        ([[Packet(1, 1, -1)]], {}, "port must be"),
        ([[Packet(1, 1, 8080)]], {}, "above the limit"),
        ([[Packet(1, 1, 2)]], {"ports": 2}, "port 2"),
        ([[Packet(1, 3)]], {"values": [1, 2]}, "value 3"),
        ([Packet(1, 3, 1)], {}, "must be a list"),
        ([[1]], {"opt_B": 3}, "Add opt"),
    ],
)
def test_what_cannot_be_replayed_is_refused(arrivals, options, message):
    with pytest.raises(InputError, match=message):
        fifocheck.replay(arrivals, "po", B=2, **options)


def test_the_command_gives_gain_beside_sent_from_every_kind_of_source(cli, tmp_path):
    table, saved = tmp_path / "a.csv", tmp_path / "a.itf.json"
    table.write_text("slot,value,port,count\n1,1,0,2\n1,10,1,1\n2,1,1,1\n")
    policies = ["--policy", "npo", "--policy", "opt", "--json"]
    first = cli("replay", table, "--B", 2, "--opt-B", 3, *policies, "--trace", saved).json
    assert (first["sent"], first["gain"]) == ({"npo": 3, "opt": 4}, {"npo": 3, "opt": 13})
    assert (first["values"], first["ports"], first["opt_B"]) == ([1, 10], 2, 3)
    assert cli("replay", saved, *policies).json == first
    listed = json.dumps([[1, 1, {"work": 1, "value": 10, "port": 1}], [{"work": 1, "port": 1}]])
    for inline in ("1x2 1v10p1; 1p1", "[1v1p0 1v1p0 1v10p1] [1v1p1]", listed):
        assert cli("replay", inline, "--B", 2, "--opt-B", 3, *policies).json == first
    assert "opt_B" not in cli("replay", saved, "--policy", "lqd", "--json").json


@pytest.mark.parametrize("option", [("--ports", 2), ("--opt-B", 39), ("--values", "1,2")])
def test_srpt_is_not_offered_in_the_optimums_place(cli, monkeypatch, option):
    monkeypatch.setattr(optimum, "DEFAULT_SECONDS", 1e-6)
    run = cli("replay", "9x50; 8x50", "--B", 40, "--policy", "opt", *option)
    assert run.code == 3 and "srpt" not in run.err
