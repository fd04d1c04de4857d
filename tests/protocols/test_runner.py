from collections import Counter
from itertools import pairwise
from typing import get_args

from hypothesis import given
from hypothesis import strategies as st

from protocols import Event, Runner, read_protocol, shipped_text
from protocols.runner import Verb

ITEMS = 'items = ["tremor"]\n'
BLOCKS = 'steps = ["a", "b"]\n[conditions]\nnames = ["on", "off"]\n'


def run(text, *script, until_s=None, seed=0):
    runner = Runner(read_protocol(text), seed, (Event(str(n), *each) for n, each in enumerate(script)))
    if until_s:
        runner.advance(until_s)
    return runner


def spans(runner, kind="activity"):
    return [(each.value, each.onset_s, each.end_s) for each in runner.spans.values() if each.kind == kind]


def dues(runner):
    return [(each.onset_s, each.end_s) for each in runner.dues]


def queue(runner):
    return [task.step.activity for task in runner.queue]


def test_a_stored_seed_keeps_its_order_for_ever():
    assert "".join(queue(run('shuffle = true\nsteps = ["a", "b", "c", "d", "e", "f"]', seed=3))) == "dcabef"


def test_groups_stay_together_and_each_repeat_is_shuffled_anew():
    text = 'steps = ["x", { group = "g", repeat = 20, shuffle = true, steps = ["a", "b", "c"] }, "y"]'
    first, *middle, last = queue(run(text))
    turns = {"".join(middle[at : at + 3]) for at in range(0, 60, 3)}
    assert (first, last, {"".join(sorted(turn)) for turn in turns}) == ("x", "y", {"abc"})
    assert len(turns) > 3


def test_every_order_of_conditions_is_about_as_likely():
    protocol = read_protocol(shipped_text("stimulator-conditions"))
    orders = Counter(tuple(Runner(protocol, seed).conditions) for seed in range(600))
    assert len(orders) == 6
    assert min(orders.values()) > 70


def test_a_timed_step_ends_exactly_and_a_pause_keeps_its_rest():
    runner = run(
        'steps = [{ activity = "a", duration_s = 30 }]', (5, "start"), (15, "pause"), (50, "unpause"), until_s=99
    )
    assert spans(runner) == [("a", 5, 15), ("a", 50, 70)]
    assert spans(runner, "pause") == [("pause", 15, 50)]
    assert runner.done == 1


def test_skip_again_and_jump_reorder_what_is_left():
    text = 'steps = ["a", "b", "c", "d"]'
    runner = run(text, (0, "skip"), (1, "start"), (2, "end"), (3, "again"), (4, "jump", "d"), (5, "jump", "a"))
    assert queue(runner) == ["a", "d", "b", "c"]


def test_minutes_are_cut_within_an_activity_and_a_sliver_is_not_rated():
    text = f'rate = "r"\nsteps = ["a", "b", "c"]\n[ratings.r]\nsplit_s = 60\n{ITEMS}'
    runner = run(text, (10, "start"), (160, "start"), (225, "start"), (229, "end"))
    assert dues(runner) == [(10, 70), (70, 130), (130, 160), (160, 220), (225, 229)]


def test_a_diary_covers_what_the_protocol_says():
    def covered(covers):
        return dues(
            run(
                f'steps = ["a"]\n[ratings.r]\nevery_s = 1800\ncovers = "{covers}"\n{ITEMS}', (20, "begin"), until_s=2000
            )
        )

    assert [covered(each) for each in ("before", "around", "now")] == [[(20, 1820)], [(920, 2720)], [(1820, 1820)]]


def test_nothing_is_asked_about_time_when_nobody_observed():
    text = f'steps = ["a"]\n[ratings.r]\nevery_s = 100\n{ITEMS}'
    runner = run(text, (0, "start"), (150, "interrupt"), (430, "unpause"), until_s=600)
    assert dues(runner) == [(0, 100), (100, 150), (430, 500), (500, 600)]
    assert (spans(runner), queue(runner)) == ([("a", 0, 150)], ["a"])


def test_a_condition_spans_its_tasks_and_not_the_changeover():
    script = [(at_s, "end" if at_s % 10 else "start") for at_s in range(0, 60, 5)]
    assert spans(run(BLOCKS, *script, (99, "finish")), "condition") == [("on", 10, 25), ("off", 40, 55)]


def test_a_jump_stays_within_the_condition_unless_it_is_to_the_next():
    runner = run(BLOCKS, (0, "skip"), (1, "start"), (2, "end"), (3, "jump", "a"))
    assert queue(runner) == ["a", "b", "changing_condition", "a", "b"]
    runner.apply(Event("x", 4, "jump", "changing_condition"))
    assert queue(runner) == ["changing_condition", "a", "b"]


@given(st.lists(st.tuples(st.integers(0, 50), st.sampled_from(get_args(Verb)), st.sampled_from("ab")), max_size=40))
def test_the_state_does_not_depend_on_when_the_runner_is_told_the_time(steps):
    protocol = read_protocol(
        'rate = "r"\nsteps = ["a", { activity = "b", duration_s = 45, repeat = 3 }]\n[conditions]\nnames = ["x", "y"]\n'
        f"[ratings.r]\nsplit_s = 20\n{ITEMS}[ratings.t]\nevery_s = 70\n{ITEMS}"
    )
    live, events, now_s = Runner(protocol, 1), [], 0
    for wait_s, verb, name in steps:
        for _ in range(wait_s):
            live.advance(now_s := now_s + 1)
        events.append(Event(str(len(events)), now_s, verb, name))
        live.apply(events[-1])
    replayed = Runner(protocol, 1, events)
    assert (live.spans, live.queue, set(live.dues)) == (replayed.spans, replayed.queue, set(replayed.dues))
    assert all(earlier[2] <= later[1] for earlier, later in pairwise(spans(live)))
