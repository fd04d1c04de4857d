"""The data card: datacard.json for programs, and README.md for people."""

import json
from collections import defaultdict
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

from analysis.agreement import agreements
from analysis.binning import by_series, hold_states, is_measured, standard_value
from analysis.labels import Label
from protocols.model import Scale
from station.errors import InputError
from station.exporting.extract import Extract
from station.exporting.files import write_json, write_text
from station.exporting.options import Keep
from station.exporting.readme import render
from station.exporting.sensor import UNITS
from station.scales import session_scales
from station.store import Session

CARD = "datacard.json"
FORMAT_VERSION = 1


class DataCard:
    def __init__(self, format_name: str, keep: Keep) -> None:
        self._format = format_name
        self._keep = keep
        self._sessions: list[dict[str, Any]] = []
        self._durations_s: dict[tuple[str, str, str, str], list[float]] = defaultdict(list)
        self._scales: dict[Scale, None] = {}
        self._shared_ratings: list[list[Label]] = []

    def add(self, session: Session, extract: Extract) -> None:
        kinds = {label.kind for label in extract.labels}
        self._scales |= {scale: None for kind, scale in session_scales(session).items() if kind in kinds}
        self._sessions.append({"name": extract.name} | extract.description)
        series = by_series(hold_states(extract.labels, extract.duration_s))
        raters: dict[tuple[str, str], int] = defaultdict(int)
        for (kind, site, rater), labels in series.items():
            raters[kind, site] += 1
            if not is_measured(kind) and kind not in ("note", "sync"):
                for label in labels:
                    self._durations_s[kind, standard_value(label), site, rater].append(label.duration_s)
        self._shared_ratings.append([label for label in extract.labels if raters[label.kind, label.site] > 1])

    def write(self, folder: Path, layout: str, more: dict[str, Any]) -> None:
        card = {
            "format": self._format,
            "format_version": FORMAT_VERSION,
            "software_version": version("pd-station"),
            "kept": asdict(self._keep),
            "units": UNITS,
            "sessions": self._sessions,
            "scales": [asdict(scale) for scale in self._scales],
            "class_balance": [
                {"kind": kind, "value": value, "site": site, "rater": rater}
                | {"labels": len(durations_s), "duration_s": round(sum(durations_s), 3)}
                for (kind, value, site, rater), durations_s in sorted(self._durations_s.items())
            ],
            "rater_agreement": [asdict(each) for each in agreements(self._shared_ratings)],
        } | more
        write_json(folder / CARD, card)
        write_text(folder / "README.md", render(card, layout))


def read_card(folder: Path) -> dict[str, Any]:
    try:
        card: dict[str, Any] = json.loads((folder / CARD).read_bytes())
        newer = card["format_version"] > FORMAT_VERSION
    except (OSError, ValueError, LookupError, TypeError):
        raise InputError(f"{folder} has no readable {CARD}. Name the folder that `station export` wrote.") from None
    if newer:
        raise InputError(f"{folder} was exported by a newer version of Station. Upgrade Station to read it.")
    return card
