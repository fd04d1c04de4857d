"""What a protocol file says, once it has been read."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

Covers = Literal["before", "around", "now"]


@dataclass(frozen=True)
class Scale:
    """The digit ``n`` gives the label value ``values[n]``, and ``words[n]`` (which may be empty) describes it."""

    title: str
    kind: str
    values: tuple[str, ...]
    words: tuple[str, ...]


@dataclass(frozen=True)
class Item:
    """One question of a round. An empty ``site`` is the whole body."""

    scale: Scale
    site: str = ""


@dataclass(frozen=True, kw_only=True)
class Round:
    """Items that are rated together, on a timer (``every_s``) or after the steps that name the round.

    ``split_s`` cuts a step into pieces that are rated one by one. ``rater`` is set where the observer only takes down
    someone else's answers, as for a diary.
    """

    name: str
    title: str
    items: tuple[Item, ...]
    every_s: float | None = None
    split_s: float | None = None
    covers: Covers = "before"
    rater: str = ""


@dataclass(frozen=True, kw_only=True)
class Step:
    """An activity, which ends by itself if it has a duration. ``rounds`` includes those of its groups."""

    activity: str
    instruction: str = ""
    duration_s: float | None = None
    repeat: int = 1
    rounds: tuple[Round, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Group:
    """Steps that are repeated or shuffled together. Each repeat is shuffled anew."""

    title: str = ""
    steps: tuple["Step | Group", ...]
    shuffle: bool = False
    repeat: int = 1

    @property
    def size(self) -> int:
        return self.repeat * sum(each.size if isinstance(each, Group) else each.repeat for each in self.steps)


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """All the steps are run once under each name, after the step that changes over to it."""

    names: tuple[str, ...]
    shuffle: bool
    changeover: Step


@dataclass(frozen=True, kw_only=True)
class Protocol:
    """``step_rounds`` fall due after every activity, unscripted ones included."""

    name: str
    title: str = ""
    description: str = ""
    sites: tuple[str, ...] = ()
    blinded: bool = False
    body: Group = Group(steps=())
    conditions: Conditions | None = None
    rounds: tuple[Round, ...] = ()
    step_rounds: tuple[Round, ...] = ()
    scales: Mapping[str, Scale] = field(default_factory=dict)

    def missing_sites(self, worn: Iterable[str]) -> list[str]:
        """The sites that the protocol needs and nobody wears. A site without a side is met by either side."""
        met = {name for site in worn for name in (site, site.removeprefix("left_").removeprefix("right_"))}
        return [site for site in self.sites if site not in met]


def as_name(text: str) -> str:
    """The stored spelling of a name: ``Making coffee`` gives ``making_coffee``."""
    return "_".join(text.lower().replace("-", " ").replace("_", " ").split())
