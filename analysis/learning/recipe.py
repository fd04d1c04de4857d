"""How a method is trained. Each method lists its recipes as ``RECIPES``; the first that suits is its default."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from analysis.errors import AnalysisError, MissingSensorError
from analysis.labels import Label, body_part
from analysis.learning.part import Part
from analysis.learning.predictors import Array, Indices
from analysis.methods import STATION, load_method
from analysis.recording import Recording
from analysis.results import FeatureTable
from analysis.studies import segments

if TYPE_CHECKING:
    from analysis.learning.metrics import Figures, Scored


@dataclass(frozen=True, eq=False)
class View:
    """The windows from which the part of this name rates one site of one recording."""

    part: str
    site: str
    table: FeatureTable
    sensors: Mapping[str, str]  # each segment's site, plain where its side is free; "" is the sensor being rated


@dataclass(frozen=True, eq=False)
class Rows:
    """Labelled windows to learn from. ``y`` holds numbers, or positions among so many ``classes``."""

    names: tuple[str, ...]
    x: Array
    y: Array
    subject: Indices
    classes: int = 0
    kind: str = ""
    part: str = ""
    lasting: float = 1.0  # three in four ratings stay the same for at least so many windows

    def take(self, rows: Indices | NDArray[np.bool_]) -> "Rows":
        return replace(self, x=self.x[rows], y=self.y[rows], subject=self.subject[rows])

    def only(self, names: Sequence[str]) -> "Rows":
        return replace(self, names=tuple(names), x=self.x[:, [self.names.index(name) for name in names]])


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """One learner of one method. Its functions are module-level ones, so that other processes can be handed them."""

    name: str
    views: Callable[[Recording], list[View]]
    fit: Callable[[Rows], Part]
    kinds: tuple[str, ...] = ()  # what it can learn; none for any
    learns_words: bool = False
    learns_presence: bool = False  # it tells 0.5 or more from less, and not how much
    detects: str = ""  # it tells this one word from all others, and is silent or says `not_WORD` for those
    recoded: Callable[[Label], Label] | None = None  # a rating as the study reads it
    takes: str = ""  # which windows it uses, for the message when there are too few
    fills_missing: bool = False  # `fit` takes rows in which some features are NaN
    context_s: float = 0.0  # the signal around a window that its features draw on
    bin_s: float | None = None  # the longest time scored as one, where the study sets it
    # Given people's labels and windows' onsets and durations, those that the study neither fits nor scores.
    left_out: Callable[[Sequence[Label], Array, Array], NDArray[np.bool_]] | None = None
    # The study's own statistics by title, given what was scored and, if it was fitted, each part with its rows.
    extras: "Callable[[Scored, Sequence[tuple[Part, Rows]]], Mapping[str, Figures]] | None" = None
    # The same for the published rules, given each recording's verdicts and people's ratings, as they were made.
    own_scoring: "Callable[[Sequence[tuple[Sequence[Label], Sequence[Label]]]], Mapping[str, Figures]] | None" = None

    @property
    def caveat(self) -> str:
        return f" The study takes {self.takes}." if self.takes else ""


def segment_sensors(recording: Recording, roles: Sequence[str]) -> dict[str, str]:
    """`View.sensors` for a study's segments, whose side follows the patient unless the segment's name gives one."""
    sites = segments.assign(recording, roles).sites
    return {role: body_part(site) if role == body_part(role) else site for role, site in sites.items()}


def only_columns(table: FeatureTable, wanted: Callable[[str], bool]) -> FeatureTable:
    kept = [n for n, name in enumerate(table.names) if wanted(name)]
    return replace(table, names=tuple(table.names[n] for n in kept), values=table.values[:, kept])


def published_inputs(table: FeatureTable, inputs: Sequence[str], method: str) -> FeatureTable:
    """The columns that a study's own network took. Raises `MissingSensorError` unless the table has them all."""
    if lacking := [name for name in inputs if name not in table.names]:
        raise MissingSensorError(
            f"{method}'s published network needs sensors for {', '.join(lacking)}. "
            "The learner network chooses among those that are worn."
        )
    return only_columns(table, inputs.__contains__)


def recipes(method: str) -> tuple[Recipe, ...]:
    load_method(method)
    module = import_module("analysis.learning.general" if method == STATION else f"analysis.{method}.training")
    return tuple(module.RECIPES)


def suited_recipes(method: str, kind: str) -> list[Recipe]:
    return [recipe for recipe in recipes(method) if kind in recipe.kinds or not recipe.kinds]


def find_recipe(method: str, kind: str, learner: str | None = None) -> Recipe:
    suited = suited_recipes(method, kind)
    if not suited:
        kinds = dict.fromkeys(kind for recipe in recipes(method) for kind in recipe.kinds)
        raise AnalysisError(
            f"{method} has nothing to fit for {kind}, only for {' and '.join(kinds)}. "
            "Leave out --method for the general model, which learns any kind."
        )
    for recipe in suited:
        if learner in (None, recipe.name):
            return recipe
    names = ", ".join(recipe.name for recipe in suited)
    raise AnalysisError(f"{method} has no learner {learner!r} for {kind}. Use one of: {names}.")
