"""Which worn sensor plays each body segment that a study names.

Segments are roles, so that left- and right-affected patients line up: ``marm`` and ``mleg`` are the upper arm and thigh
of the most affected side, ``larm`` and ``lleg`` those of the other.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from analysis import dsp
from analysis.errors import MissingSensorError
from analysis.labels import AXIAL_SITES, body_part
from analysis.recording import Recording, Track

LOWEST_RATE_HZ = 18.0  # twice the fastest rest tremor

_WRIST = ("wrist", "hand")
_ANKLE = ("ankle", "foot")
# For each segment: the parts that may play it, and the sides, best first. A site without a side is "".
_ROLES = {
    "trunk": (("trunk", "lower_back", "waist"), ("", "right", "left")),
    "waist": (("waist", "lower_back"), ("", "right", "left")),
    "hip": (("waist", "lower_back"), ("", "right", "left")),
    "wrist": (_WRIST, ("most", "", "less")),
    "thigh": (("thigh",), ("most", "", "less")),
    "foot": (("foot",), ("most", "", "less")),
    "marm": (("upper_arm",), ("most", "")),
    "larm": (("upper_arm",), ("less",)),
    "mleg": (("thigh",), ("most", "")),
    "lleg": (("thigh",), ("less",)),
    "right_wrist": (_WRIST, ("right", "")),
    "left_wrist": (_WRIST, ("left",)),
    "right_ankle": (_ANKLE, ("right", "")),
    "left_ankle": (_ANKLE, ("left",)),
}


@dataclass(frozen=True)
class Segments:
    """``sites`` maps each segment that has a sensor to its site; ``remarks`` name the stand-ins and assumptions."""

    sites: dict[str, str]
    missing: tuple[str, ...]
    remarks: tuple[str, ...]


def assign(recording: Recording, roles: Iterable[str]) -> Segments:
    """Find a usable accelerometer for each of the segments, as far as there are any."""
    usable = usable_sites(recording)
    most = _most_affected_side(recording, usable)
    side_of = {"most": most, "less": "left" if most == "right" else "right"}
    sites, missing, remarks = {}, [], []
    for role in roles:
        parts, sides = _ROLES[role]
        wanted = [f"{side_of.get(side, side)}_{part}".lstrip("_") for side in sides for part in parts]
        site = next((site for site in wanted if site in usable), None)
        if site is None:
            missing.append(wanted[0])
            continue
        sites[role] = site
        if body_part(site) != parts[0]:
            remarks.append(f"{site} stands in for the study's {parts[0]} sensor.")
        if site != body_part(site) and sides[0] in side_of and recording.affected_side not in ("left", "right"):
            remarks.append(f"The {most} side is taken as the most affected, since the recording names no one side.")
        elif sides[0] == "most" and site.startswith(side_of["less"]):
            remarks.append(f"{site} stands in for the {parts[0]} of the most affected side.")
        elif sides[0] == "right" and site == body_part(site):
            remarks.append(f"{site} is taken to be on the right.")
    return Segments(sites, tuple(missing), tuple(dict.fromkeys(remarks)))


def usable_sites(recording: Recording) -> list[str]:
    """The sites that measure acceleration, often enough."""
    return [track.site for track in recording.tracks if measured_rate_hz(track) >= LOWEST_RATE_HZ]


def measured_rate_hz(track: Track) -> float:
    """The rate of a sensor's first acceleration samples; 0 if it has none."""
    for span_s in (60.0, np.inf):
        signal = track.between(track.start_s, track.start_s + span_s)
        if signal.acc_mps2 is not None:
            step_s = dsp.sample_step_s(dsp.finite_rows(signal.time_s, signal.acc_mps2)[0])
            if step_s > 0:
                return 1 / step_s
    return 0.0


def missing_sensor(method: str, wanted: Iterable[str], recording: Recording) -> MissingSensorError:
    """The error of a method that can give nothing, naming what it needs and what there is."""
    usable = usable_sites(recording)
    worn = [
        site if site in usable else f"{site} (no three-axis acceleration at {LOWEST_RATE_HZ:g} Hz or more)"
        for site in recording.sites
    ]
    where = " or ".join(dict.fromkeys(map(body_part, wanted)))
    return MissingSensorError(
        f"{method} needs an accelerometer at the site {where}; the recording has {', '.join(worn) or 'no sensor'}."
    )


def _most_affected_side(recording: Recording, usable: list[str]) -> str:
    """As stated, or else the side with more limb sensors, because the studies put the single ones there."""
    if recording.affected_side in ("left", "right"):
        return recording.affected_side
    sides = [site.partition("_")[0] for site in usable if body_part(site) not in AXIAL_SITES]
    return "left" if sides.count("left") > sides.count("right") else "right"
