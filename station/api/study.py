"""A study's sessions as arrays and data frames."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Self

import numpy as np
import pandas

from analysis.labels import Label
from analysis.recording import Recording
from station.api.holdings import Entry, Holding, open_holding
from station.api.windows import Windows, assemble
from station.errors import InputError
from station.exporting.cutting import Cutter, make_plan, no_windows
from station.exporting.files import label_row
from station.exporting.options import WindowOptions
from station.exporting.sensor import Sensor
from station.store.labels import LABEL_COLUMNS

_SESSION_COLUMNS = ["session", "subject", "state", "simulated", "started", "duration_s", "protocol"]


def open_study(path: Path | str) -> "Study":
    """Open a store's file, or the folder of a ``csv`` or ``parquet`` export. Close it after use, as ``with`` does."""
    return Study(open_holding(Path(path).expanduser()))


class Study:
    """Made by `open_study`. A session is named by its number."""

    def __init__(self, holding: Holding) -> None:
        self._holding = holding

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._holding.close()

    def sessions(self) -> pandas.DataFrame:
        """One row per session, simulated ones included and marked."""
        return pandas.DataFrame(self._holding.entries(), columns=_SESSION_COLUMNS)

    def recording(self, session: int) -> Recording:
        """Every sample as arrays: ``.signal(site)`` has ``time_s``, ``acc_mps2`` and ``gyr_radps``."""
        entry = self._entry(session)
        about = {name: entry[name] for name in ("subject", "affected_side", "leg_length_m")}
        return Recording(tuple(self._holding.signals(entry)), **about)

    def signals(self, session: int) -> dict[str, pandas.DataFrame]:
        """For each site, every sample as measured, in the columns of a recording folder."""
        return {
            sensor.site: pandas.concat(map(pandas.DataFrame, sensor.blocks()), ignore_index=True)
            for sensor in map(Sensor.of, self._holding.signals(self._entry(session)))
        }

    def labels(self, session: int) -> pandas.DataFrame:
        """People's labels as they now stand. ``value`` is text, numbers included."""
        return _frame(self._holding.labels(self._entry(session)))

    def assessment(self, session: int) -> pandas.DataFrame:
        """The station's own labels, in the same columns. Empty while a blinded session is not finished."""
        return _frame(self._holding.verdicts(self._entry(session)))

    def windows(
        self,
        session: int,
        *,
        length_s: float = WindowOptions.length_s,
        step_s: float | None = None,
        rate_hz: float = WindowOptions.rate_hz,
        sites: Sequence[str] = (),
        target: str = "",
        target_site: str = "",
        features: bool = False,
    ) -> Windows:
        """The windows that ``station export --format windows`` gives for this session alone, in memory."""
        entry = self._entry(session)
        options = WindowOptions(
            length_s=length_s, step_s=step_s, rate_hz=rate_hz, sites=sites, target=target, target_site=target_site
        )
        sensors = [Sensor.of(signal) for signal in self._holding.signals(entry)]
        labels = self._holding.labels(entry)
        plan = make_plan(sensors, labels, options)
        cutter = Cutter(plan, sensors, labels, entry["duration_s"])
        batches = list(cutter.batches())
        if not batches:
            raise no_windows(plan)
        arrays = {name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]}
        constants = {name: entry[name] for name in ("subject", "session", "simulated")} | {"fold": 0}
        arrays |= {name: np.full(len(arrays["y"]), value) for name, value in constants.items()}
        names: list[str] = []
        if features:
            blinded = entry["blinded"] and entry["state"] != "finished"
            names, arrays["features"] = cutter.features(arrays["onset_s"], blinded=blinded)
        return assemble(arrays, plan.describe() | {"feature_names": names})

    def _entry(self, session: int) -> Entry:
        entry = next((each for each in self._holding.entries() if each["session"] == session), None)
        if entry is None:
            raise InputError(f"there is no session {session!r} in this study. Study.sessions() lists their numbers.")
        return entry


def _frame(labels: Iterable[Label]) -> pandas.DataFrame:
    frame = pandas.DataFrame([label_row(label) for label in labels], columns=LABEL_COLUMNS)
    return frame.astype({"onset_s": float, "duration_s": float})
