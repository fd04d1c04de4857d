"""One made-up movement, and a way to write it in any layout."""

import json
from datetime import datetime, timedelta

import numpy as np

G = 9.80665
COUNT = 600
TIME_S = np.arange(COUNT) / 100
START = datetime(2024, 3, 15, 9, 30)
UNIX_S = (START - datetime(1970, 1, 1)).total_seconds()
HEADER = "time_s,acc_x_mps2,acc_y_mps2,acc_z_mps2"

# The sensor rocks about its x axis, so gravity turns in it as the angular rate says.
_TILT = 0.4 * np.sin(2 * TIME_S)
FREE = np.column_stack([np.sin(31 * TIME_S), np.cos(31 * TIME_S), np.sin(17 * TIME_S)]) * 0.3
ACC = FREE + G * np.column_stack([0 * _TILT, np.sin(_TILT), np.cos(_TILT)])
GYR = np.column_stack([0.8 * np.cos(2 * TIME_S), 0.01 * np.sin(31 * TIME_S), -0.02 + 0 * TIME_S])
DPS = np.degrees(GYR)


def stamps(pattern, cut=3):
    return [(START + timedelta(seconds=at_s)).strftime(pattern)[: -cut or None] for at_s in TIME_S]


def table(header, *columns, sep=",", decimal=".", end=""):
    """Arrays of floats get six decimals, and other cells are written as they are."""

    def cells(item):
        if isinstance(item, np.ndarray):
            return [cell for each in item for cell in cells(each)]
        return [f"{item:.6f}".replace(".", decimal) if isinstance(item, float) else str(item)]

    columns = [[column] * COUNT if isinstance(column, str) else column for column in columns]
    rows = [sep.join(cell for item in row for cell in cells(item)) + end for row in zip(*columns, strict=True)]
    return "\n".join([*([header] if header else []), *rows, ""])


def write(folder, name, text):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder / name


def write_folder(folder, labels="", **about):
    write(folder, "recording.json", json.dumps({"subject": "P01"} | about))
    write(folder, "left_wrist.csv", table(HEADER, TIME_S, ACC))
    if labels:
        write(folder, "labels.csv", f"onset_s,duration_s,kind,value,site,rater\n{labels}")
    return folder
