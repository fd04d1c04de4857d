"""What ``station scan`` does."""

import re
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from drivers import SensorError, SensorSpec
from drivers.discovery import Found, bluetooth_boards, serial_boards
from station.console import printable, say, table, warn
from station.errors import InputError
from station.rig import read_rig, write_rig
from station.scanning.shaking import ask, assign_sites
from station.scanning.tapping import measure_delays


def scan(ports: Sequence[str], *, probe: bool, rig: Path | None, tap: bool) -> None:
    if tap and rig is None:
        raise InputError("--tap measures the sensors of a rig. Add --rig FILE.")
    if rig and rig.is_dir():
        raise InputError(f"{rig} is a folder. Give --rig the name of a file, such as rig.toml.")
    if rig and not (tap and rig.exists()):
        if rig.exists() and not ask(f"{printable(rig)} exists. Replace it? [y/N] ").lower().startswith("y"):
            raise InputError(f"{rig} exists, and was left as it is. Give --rig another name.")
        _save(rig, assign_sites(_list_boards(ports, probe)))
    elif not rig and _list_boards(ports, probe):
        say("Replace SITE by a body site such as left_wrist, or let `station scan --rig FILE` find out by shaking.")
    if rig and tap:
        _save(rig, measure_delays(read_rig(rig)))


def _list_boards(ports: Sequence[str], probe: bool) -> list[SensorSpec]:
    """Print what was found. Each board that has a driver is returned under its description, for want of a site."""
    say("Listening for boards...")
    with ThreadPoolExecutor(1) as pool:
        bluetooth = None if ports else pool.submit(bluetooth_boards)
        found = serial_boards(ports, probe=probe)
        try:
            found += bluetooth.result() if bluetooth else []
        except SensorError as error:
            warn(str(error))
    if found:
        print(table(["board", "to record it"], [(board.description, _advice(board)) for board in found]), flush=True)
    if not any(board.driver for board in found):
        print("No board was found. Plug the boards in or switch them on, and close any app that is connected to them.")
    return [
        SensorSpec(board.description, board.driver, board.address, board.options) for board in found if board.driver
    ]


def _advice(board: Found) -> str:
    if not board.driver:
        return f"({board.remark if board.address in board.remark else f'{board.address}: {board.remark}'})"
    return f"--sensor {_quoted(str(SensorSpec('SITE', board.driver, board.address, board.options)))}"


def _save(rig: Path, specs: Sequence[SensorSpec]) -> None:
    write_rig(rig, specs)
    print(table(["site", "driver", "address", "delay"], [(s.site, s.driver, s.address, _delay(s)) for s in specs]))
    print(printable(f"Saved. Record with: station record --rig {_quoted(str(rig))}"))


def _delay(spec: SensorSpec) -> str:
    return f"{1000 * spec.delay_s:.0f} ms" if "delay" in spec.options else "not measured"


def _quoted(word: str) -> str:
    return word if re.fullmatch(r"[\w=:,./\\+-]+", word) else f'"{word}"'
