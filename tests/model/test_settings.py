"""Buffers whose packets have values and ports, and the policies made for them."""

import random
from functools import cache

import pytest

from fifocheck import Buffer, InputError, Packet, Policy, models, ratio
from fifocheck.model.adversary import opt_move
from fifocheck.model.event import TICK, Event
from fifocheck.model.setting import Setting
from tests import plain_search

POLICIES = [value for value in vars(models).values() if isinstance(value, Policy)]


def holding(policy, B, ports, *packets):
    buffer = policy.start(B, ports)
    for packet in packets:
        buffer = models.npo.on_arrival(buffer, Packet(*packet)).after
    return buffer


def test_a_buffer_lists_its_packets_by_port():
    buffer = holding(models.npo, 4, 3, (3, 5, 2), (1, 1, 0), (2, 7, 2), (4, 1, 0))
    assert list(buffer) == [1, 4, 3, 2]
    assert buffer.packets == ((1, 1, 0), (4, 1, 0), (3, 5, 2), (2, 7, 2))
    assert (buffer.queues, buffer.arrival) == (((0, 1), (), (2, 3)), None)


def test_the_papers_model_has_one_queue_and_unit_values():
    seen = []
    spy = Policy("spy", lambda buffer, work: seen.append(buffer.arrival) or buffer.accept(work))
    after = spy.on_arrival(spy.start(2), 3).after
    assert (seen, after.packets, after.queues) == ([Packet(3, 1, 0)], (Packet(3),), ((0,),))


def test_each_port_has_its_own_cores_and_a_move_gains_the_value_sent():
    buffer = holding(models.npo, 4, 2, (1, 5, 0), (1, 3, 0), (1, 7, 1))
    move = models.npo.on_tick(buffer)
    assert (move.sent, move.gain, move.after.packets) == (2, 12, ((1, 3, 0),))
    greedy = Policy("greedy", models.npo.arrive, tick=lambda buffer, cores: buffer.serve(0, 1))
    with pytest.raises(InputError, match="of each port"):
        greedy.on_tick(buffer)


def test_a_policy_cannot_accept_an_earlier_arrival_again():
    kept = []
    cheat = Policy("cheat", lambda buffer, work: kept.append(buffer) or kept[0].accept(work))
    cheat.on_arrival(cheat.start(2, 2), Packet(1, 9, 0))
    with pytest.raises(InputError, match="invent"):
        cheat.on_arrival(cheat.start(2, 2), Packet(1, 1, 0))


@pytest.mark.parametrize(
    ("policy", "held", "arrival", "kept"),
    [
        ("po_value", [(2, 3, 0), (1, 1, 0), (2, 1, 0)], (1, 2, 0), [(2, 3), (2, 1), (1, 2)]),
        ("po_value", [(1, 2, 0)] * 3, (2, 2, 0), [(1, 2)] * 3),
        ("lqd", [(1, 1, 0), (2, 1, 0), (3, 1, 1)], (4, 1, 1), [(1, 1), (3, 1), (4, 1)]),
        ("lqd", [(1, 1, 0), (2, 1, 1), (3, 1, 1)], (4, 1, 0), [(1, 1), (2, 1), (3, 1)]),
        ("dt", [(1, 1, 0)], (2, 1, 0), [(1, 1), (2, 1)]),
        ("dt", [(1, 1, 0), (1, 1, 1)], (2, 1, 0), [(1, 1), (1, 1)]),
        ("partition", [(1, 1, 0)], (2, 1, 0), [(1, 1)]),
        ("partition", [(1, 1, 0)], (2, 1, 1), [(1, 1), (2, 1)]),
    ],
)
def test_the_built_ins_admit_as_described(policy, held, arrival, kept):
    policy = getattr(models, policy)
    after = policy.on_arrival(holding(policy, 3, 2, *held), Packet(*arrival)).after
    assert [packet[:2] for packet in after.packets] == kept


@pytest.mark.parametrize("policy", POLICIES, ids=lambda policy: policy.name)
@pytest.mark.parametrize("C", [1, 2])
def test_every_built_in_runs_with_ports_and_values(policy, C):
    setting, dice = Setting(4, 3, C, values=(1, 5), ports=3), random.Random(0)
    buffer, gained = setting.empty(4, policy.memory), 0
    for _ in range(600):
        if dice.random() < 0.6:
            move = policy.on_arrival(buffer, dice.choice(setting.packets))
        else:
            move = policy.on_tick(buffer, C)
        for packet, place in zip(buffer.packets, move.places, strict=True):
            assert not place or move.after.packets[place - 1][1:] == packet[1:]
        buffer, gained = move.after, gained + move.gain
    assert gained > 100


def test_opt_moves_as_in_the_plain_search():
    setting, dice = Setting(5, 3, values=(1, 5), ports=3), random.Random(0)
    buffer = setting.empty(5)
    for _ in range(500):
        packet = dice.choice([*setting.packets, *[Packet(TICK)] * 8])
        accept, flush = dice.random() < 0.8, dice.random() < 0.05
        move = opt_move(buffer, Event.of(packet, accept), 2, flush)
        assert move == plain_search.opt_move(buffer.packets, 5, 2, packet, accept, flush, 3)
        buffer = move.after


@pytest.mark.parametrize(
    "extras", [{"values": ()}, {"values": (0, 1)}, {"values": 3}, {"ports": 0}, {"opt_B": 1.5}]
)
def test_a_bad_setting_is_named(extras):
    with pytest.raises(InputError, match=next(iter(extras)).rstrip("s")):
        Setting(2, 2, **extras)


@pytest.mark.parametrize("size", [{"ports": 2}, {"values": (1, 3)}, {"k": 3}])
def test_a_cached_function_of_the_buffer_sees_each_arrival(size):
    def welcome(buffer):
        work, value, port = buffer.arrival
        return len(buffer.queues[port]) * work < value * (buffer.capacity - len(buffer))

    def ratio_with(test):
        policy = Policy(
            "mine", lambda buffer, work: buffer.accept(work) if test(buffer) else buffer
        )
        return ratio(policy, B=3, **size).value

    assert ratio_with(cache(welcome)) == ratio_with(welcome)


def test_a_policy_of_the_papers_model_may_key_a_table_by_buffers():
    refusals = {Buffer((2,), 2), Buffer((2, 2), 2)}
    policy = Policy("mine", lambda buffer, w: buffer if buffer in refusals else buffer.accept(w))
    assert policy.on_arrival(Buffer((1,), 2), 1).accepted
    assert not policy.on_arrival(Buffer((2,), 2), 1).accepted


def test_a_cache_that_a_tick_filled_does_not_answer_for_an_arrival():
    def load(buffer):
        return sum(packet.work for packet in (*buffer.packets, buffer.arrival) if packet)

    def ratio_with(load):
        policy = Policy(
            "mine",
            lambda buffer, work: buffer.accept(work) if load(buffer) <= 3 else buffer,
            tick=lambda buffer, cores: buffer.serve(0) if load(buffer) else buffer,
        )
        held = policy.on_arrival(policy.start(3), Packet(1, 3)).after
        policy.on_tick(held)
        assert not policy.on_arrival(held, 3).accepted
        return ratio(policy, B=3, values=(1, 3)).value

    assert ratio_with(cache(load)) == ratio_with(load)
