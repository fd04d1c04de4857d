"""What the patient does: rounds of rest, a seated task, a walk and a standing task, each ending on the chair."""

from dataclasses import dataclass

import numpy as np

ROUND_S = 150


@dataclass(frozen=True)
class Activity:
    """``posture`` is sitting, standing, lying, walking, or a change such as sit_to_stand or lie_to_sit."""

    onset_s: float
    duration_s: float
    name: str
    posture: str

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s


@dataclass(frozen=True)
class Dose:
    onset_s: float
    drug: str
    mg: float


@dataclass(frozen=True)
class HandTask:
    """Slow reaches of the forearm, with small quick movements of the hand on top."""

    reach_hz: float
    reach_rad: float
    fine_rad: float
    both_hands: bool


SEATED_TASKS = {
    "drinking": HandTask(0.2, 0.45, 0.012, both_hands=False),
    "eating": HandTask(0.35, 0.35, 0.02, both_hands=True),
    "writing": HandTask(0.25, 0.06, 0.016, both_hands=False),
    "buttoning": HandTask(0.4, 0.12, 0.025, both_hands=True),
}
STANDING_TASKS = {
    "folding_clothes": HandTask(0.55, 0.45, 0.035, both_hands=True),
    "washing_dishes": HandTask(0.8, 0.18, 0.04, both_hands=True),
    "combing_hair": HandTask(0.7, 0.35, 0.02, both_hands=False),
    "setting_the_table": HandTask(0.4, 0.4, 0.025, both_hands=True),
}
HAND_TASKS = SEATED_TASKS | STANDING_TASKS


def plan_round(number: int, rng: np.random.Generator, slowness: float) -> list[Activity]:
    """The activities that fill one round, in whole seconds. Every fifth round lies down in place of the seated task."""
    rise_s = round(2 + 2 * slowness)
    seated = [(str(rng.choice(list(SEATED_TASKS))), "sitting", int(rng.integers(20, 27)))]
    if number % 5 == 4:
        seated = [("lying_down", "sit_to_lie", 4), ("lying", "lying", 20), ("sitting_up", "lie_to_sit", 4)]
    steps = [
        ("sitting", "sitting", int(rng.integers(28, 35))),
        *seated,
        ("sit_to_stand", "sit_to_stand", rise_s),
        ("standing", "standing", int(rng.integers(8, 12))),
        ("walking", "walking", int(rng.integers(32, 41))),
        (str(rng.choice(list(STANDING_TASKS))), "standing", int(rng.integers(16, 21))),
        ("stand_to_sit", "stand_to_sit", rise_s),
    ]
    steps.append(("sitting", "sitting", ROUND_S - sum(seconds for _, _, seconds in steps)))
    activities, onset_s = [], float(number * ROUND_S)
    for name, posture, seconds in steps:
        activities.append(Activity(onset_s, float(seconds), name, posture))
        onset_s += seconds
    return activities
