"""Matching sites: those that a model needs to the sensors worn, and those that people rate to those a method rates."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from analysis.labels import AXIAL_SITES, body_part

_LIMBS = (AXIAL_SITES, ("hand", "wrist", "arm", "upper_arm"), ("foot", "ankle", "leg", "thigh"))  # neighbours in order


class Pairing(NamedTuple):
    """Sites that people rated, and the method's sites to hold against them. Of several, the worst counts."""

    rated: tuple[str, ...]
    offered: tuple[str, ...]


def unmet(needs: Sequence[tuple[str, ...]], worn: Collection[str]) -> list[tuple[str, ...]]:
    """The needs that are left when each has taken a sensor of its own."""
    free, left = list(worn), []
    for need in sorted(needs, key=lambda need: any(site == body_part(site) for site in need)):
        if taken := next((site for site in free if site in need or body_part(site) in need), None):
            free.remove(taken)
        else:
            left.append(need)
    return left


def pair_sites(rated: Collection[str], offered: Collection[str]) -> list[Pairing]:
    """Pair each rated site with the nearest offered one on its limb, and the whole body ("") with the whole body.

    A whole body that only one side has is held against the worst of the other's sites.
    """
    nearest: dict[str, list[str]] = defaultdict(list)
    for site in sorted(rated):
        if site and (match := _nearest(site, offered)):
            nearest[match].append(site)
    pairs = [Pairing((site,) if site in near else tuple(near), (site,)) for site, near in nearest.items()]
    if "" in rated and offered:
        pairs.append(Pairing(("",), ("",) if "" in offered else tuple(sorted(offered))))
    elif rated and not pairs and "" in offered:
        pairs.append(Pairing(tuple(sorted(rated)), ("",)))
    return pairs


def _nearest(site: str, offered: Collection[str]) -> str | None:
    if site in offered:
        return site
    limb = next((limb for limb in _LIMBS if body_part(site) in limb), ())
    sides = {other: _side(other) for other in sorted(offered) if body_part(other) in limb}
    if _side(site):
        sides = {other: side for other, side in sides.items() if side in ("", _side(site))}
    elif {"left_", "right_"} <= set(sides.values()):  # nobody said which side was rated
        return None
    return min(sides, key=lambda other: abs(limb.index(body_part(other)) - limb.index(body_part(site))), default=None)


def _side(site: str) -> str:
    return site.removesuffix(body_part(site))
