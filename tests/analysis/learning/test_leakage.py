"""What must give chance, and what must stay inside the fold."""

import numpy as np
import pytest

from analysis.learning.recipe import find_recipe
from tests.analysis.learning.cohorts import held_out

LEARNERS = [
    ("station", "general"),
    ("keijsers2006", "threshold"),
    ("keijsers2006", "network"),
    ("klapper2003", "linear"),
    ("klapper2003", "tree"),
]
STATES = np.array(["on", "off"])


def subjects(count, minutes, seed=0):
    """OFF is a low ``trunk.speed``; the other columns are noise."""
    random = np.random.default_rng(seed)
    made = []
    for _ in range(count):
        off = np.repeat(random.permutation(minutes // 5) % 2, 5)
        noise = {f"trunk.noise{n}": random.normal(size=minutes) for n in range(2)}
        made.append((noise | {"trunk.speed": random.normal(-off, 0.2)}, STATES[off]))
    return made


@pytest.mark.parametrize(("method", "learner"), LEARNERS)
def test_true_labels_are_learned_and_shuffled_ones_give_chance(method, learner):
    recipe, cohort = find_recipe(method, "motor_state", learner), subjects(2, 150)
    shuffled = [(columns, np.random.default_rng(n).permutation(states)) for n, (columns, states) in enumerate(cohort)]
    assert held_out(recipe, "motor_state", cohort)[0].pooled["auc"] > 0.95
    assert held_out(recipe, "motor_state", shuffled)[0].pooled["auc"] == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize(("method", "learner"), [("station", "general"), ("klapper2003", "linear")])
def test_features_that_only_identify_the_subject_do_no_better_than_chance(method, learner):
    """Each subject has one state throughout, so that seeing any of their minutes would give a perfect score."""
    cohort = [({f"trunk.is{n}": np.full(10, n == own) for n in range(12)}, [STATES[own % 2]] * 10) for own in range(12)]
    found, _ = held_out(find_recipe(method, "motor_state", learner), "motor_state", cohort)
    assert found.pooled["unknown"] == 0
    assert found.pooled["accuracy"] < 0.7
    assert found.pooled["auc"] < 0.7


@pytest.mark.parametrize(("method", "learner"), LEARNERS)
def test_nothing_of_the_subject_left_out_reaches_their_fold(method, learner):
    recipe, cohort = find_recipe(method, "motor_state", learner), subjects(2, 30)
    columns, states = subjects(1, 30, seed=9)[0]
    changed = [({name: 1000 * values + 7 for name, values in columns.items()}, states), *cohort[1:]]
    before, after = (
        [part.to_json() for (part,) in held_out(recipe, "motor_state", one)[1]] for one in (cohort, changed)
    )
    assert before[0] == after[0]
    assert before[1] != after[1]
