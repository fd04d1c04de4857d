"""Where a study's sessions are read from: a store, or an export of it."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.parquet

from analysis.labels import Label
from analysis.recording import Signal
from station.errors import InputError
from station.exporting.card import read_card
from station.exporting.extract import peoples_labels, stations_labels
from station.exporting.files import read_labels
from station.exporting.options import Keep
from station.exporting.parquet import partition
from station.exporting.sensor import ACC, GYR
from station.importing import read_recording
from station.store import Store

Entry = dict[str, Any]  # a session, in the terms of recording.json


class Holding(ABC):
    @abstractmethod
    def entries(self) -> list[Entry]: ...

    @abstractmethod
    def signals(self, entry: Entry) -> list[Signal]: ...

    @abstractmethod
    def labels(self, entry: Entry) -> list[Label]: ...

    @abstractmethod
    def verdicts(self, entry: Entry) -> list[Label]: ...

    def close(self) -> None:  # noqa: B027
        """Only a store holds anything open."""


def open_holding(path: Path) -> Holding:
    if not path.is_dir():
        return _Stored(Store(path))
    card = read_card(path)
    if card["format"] not in ("csv", "parquet"):
        reader = "station.read_windows" if card["format"] == "windows" else "that format's own readers"
        raise InputError(f"{path} is a {card['format']} export. Use {reader}, or open a csv or parquet export.")
    return (_Folders if card["format"] == "csv" else _Tables)(path, card["sessions"])


class _Stored(Holding):
    """Whoever can open the store can see all of it, so nothing is withheld but what blinding demands."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def entries(self) -> list[Entry]:
        subjects = {subject.id: subject for subject in self._store.subjects.all()}
        return [
            {
                "session": each.id,
                "subject": each.subject,
                "state": each.state,
                "simulated": each.simulated,
                "blinded": each.blinded,
                "started": each.started and each.started.isoformat(),
                "duration_s": each.duration_s,
                "protocol": each.protocol_name,
                "affected_side": subjects[each.subject].affected_side,
                "leg_length_m": subjects[each.subject].leg_length_m,
            }
            for each in self._store.sessions.all()
        ]

    def signals(self, entry: Entry) -> list[Signal]:
        tracks = self._store.tracks(entry["session"])
        return [track.between(-np.inf, np.inf) for track in tracks if track.sensor.samples]

    def labels(self, entry: Entry) -> list[Label]:
        return peoples_labels(self._store, self._store.sessions.get(entry["session"]), Keep(notes=True))

    def verdicts(self, entry: Entry) -> list[Label]:
        return stations_labels(self._store, self._store.sessions.get(entry["session"]))[0]

    def close(self) -> None:
        self._store.close()


class _Exported(Holding):
    def __init__(self, folder: Path, entries: list[Entry]) -> None:
        self._folder = folder
        self._entries = entries

    def entries(self) -> list[Entry]:
        return self._entries


class _Folders(_Exported):
    def signals(self, entry: Entry) -> list[Signal]:
        sites = [board["site"] for board in entry["sensors"] if board["samples"]]
        return list(map(read_recording(self._folder / entry["name"]).recording.signal, sites)) if sites else []

    def labels(self, entry: Entry) -> list[Label]:
        return read_labels(self._folder / entry["name"] / "labels.csv")

    def verdicts(self, entry: Entry) -> list[Label]:
        return read_labels(self._folder / entry["name"] / "assessment.csv")


class _Tables(_Exported):
    def signals(self, entry: Entry) -> list[Signal]:
        return [self._signal(entry, board) for board in entry["sensors"] if board["samples"]]

    def labels(self, entry: Entry) -> list[Label]:
        return [Label(**row) for row in self._read(entry, "labels", "labels").to_pylist()]

    def verdicts(self, entry: Entry) -> list[Label]:
        return [Label(**row) for row in self._read(entry, "assessment", "assessment").to_pylist()]

    def _signal(self, entry: Entry, board: dict[str, Any]) -> Signal:
        table = self._read(entry, "samples", board["site"])
        acc, gyr = (np.column_stack([table[name] for name in names]).astype(board["dtype"]) for names in (ACC, GYR))
        return Signal(
            board["site"],
            np.asarray(table["time_s"]),
            None if board["gyroscope"] and np.isnan(acc).all() else acc,
            gyr if board["gyroscope"] else None,
            board["range_mps2"],
        )

    def _read(self, entry: Entry, table: str, name: str) -> Any:
        path = self._folder / table / partition(entry["subject"], entry["session"]) / f"{name}.parquet"
        with pyarrow.parquet.ParquetFile(path) as file:
            return file.read()
