"""Make the screenshots in docs/images, by pressing keys through a sped-up visit with the simulated patient.

Run it as ``python scripts/screenshots.py``; it takes about two minutes.
"""

import asyncio
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

from textual.pilot import Pilot

from drivers import SensorSpec
from drivers.patient import Patient
from station.protocol_files import DEFAULT_PROTOCOL, load_protocol
from station.recorder import Recorder
from station.store import SessionPlan, Store, Subject
from station.tui.feeds import STATES
from station.tui.record import VisitApp, leader_controls

IMAGES = Path(__file__).resolve().parent.parent / "docs" / "images"
SITES = ("trunk", "right_wrist", "left_upper_arm", "right_upper_arm", "left_thigh", "right_thigh")
OPTIONS = {"seed": "0", "speed": "20"}
LAST_ROUND_S = 2380


def observer(patient: Patient) -> Iterator[tuple[float, list[str]]]:
    """When to press which keys, for one who sees the simulation's truth."""
    for at_s in range(40, LAST_ROUND_S, 240):
        yield at_s, ["space"]
        yield at_s + 200, ["space"]
    for dose in patient.doses(LAST_ROUND_S):
        yield dose.onset_s, ["m", *f"{dose.mg:g}", "enter"]
    for at_s in range(60, LAST_ROUND_S, 200):
        tremor = (
            max(patient.tremor(site, at_s + later_s) for later_s in range(0, 60, 10))
            for site in ("right_wrist", "left_wrist")
        )
        dyskinesia = max(patient.dyskinesia(site, at_s) for site in SITES)
        scores = (STATES.index(patient.motor_state(at_s)), *tremor, dyskinesia)
        yield at_s, ["r", *(str(round(score)) for score in scores)]


async def visit(recorder: Recorder) -> None:
    app = VisitApp(leader_controls(recorder, check=True))

    async def press(pilot: Pilot[bool], at_s: float, *keys: str) -> None:
        await asyncio.sleep(max(at_s - recorder.clock.now_s(), 0) / recorder.clock.speed)
        for key in keys:
            await pilot.press(key)
            await asyncio.sleep(0.1)

    async def save(pilot: Pilot[bool], at_s: float, name: str, columns: int, rows: int) -> None:
        await pilot.resize_terminal(columns, rows)
        await press(pilot, at_s)
        await pilot.pause(0.4)
        picture = app.export_screenshot(title="station record", simplify=True)
        picture = re.sub(r"@font-face \{.*?\}", "", picture, flags=re.DOTALL)  # it would be fetched from elsewhere
        (IMAGES / f"{name}.svg").write_text(picture, encoding="utf-8")

    async with app.run_test() as pilot:
        await save(pilot, 20, "check", 80, 16)
        await pilot.resize_terminal(80, 24)
        await press(pilot, 0, "enter")
        for at_s, keys in sorted(observer(Patient(int(OPTIONS["seed"])))):
            await press(pilot, at_s, *keys)
        await press(pilot, LAST_ROUND_S + 40, "space")
        await save(pilot, LAST_ROUND_S + 200, "record", 124, 42)
        await save(pilot, 0, "visit", 80, 24)
        await press(pilot, 0, "r", "2", "0")
        await save(pilot, 0, "rating", 80, 24)


def main() -> None:
    IMAGES.mkdir(exist_ok=True)
    protocol, text = load_protocol(DEFAULT_PROTOCOL)
    plan = SessionPlan(subject="P01", rater="observer", protocol_name=protocol.name, protocol_text=text, seed=0)
    with tempfile.TemporaryDirectory() as folder, Store(Path(folder) / "screenshots.db", create=True) as store:
        recorder = Recorder(store, [SensorSpec(site, "sim", "", OPTIONS) for site in SITES])
        recorder.connect()
        recorder.begin(plan, Subject(plan.subject, affected_side="right"))
        try:
            asyncio.run(visit(recorder))
        finally:
            recorder.close()


if __name__ == "__main__":
    main()
