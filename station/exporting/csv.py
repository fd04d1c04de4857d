"""Recording folders, which `station import` reads back."""

from pathlib import Path

from station.exporting.extract import Extract
from station.exporting.files import append_numbers, write_json, write_labels
from station.exporting.writer import Writer


class CsvWriter(Writer):
    LAYOUT = (
        "One folder per session. `<site>.csv` holds every sample as measured, not resampled: a gap is a jump in "
        "`time_s`, and an empty cell is a value that was not measured. `labels.csv` holds people's labels, "
        "`assessment.csv` the algorithm's, and `recording.json` describes the session."
    )

    def add(self, extract: Extract) -> None:
        folder = self.folder / extract.name
        write_session(folder, extract)
        for sensor in extract.sensors:
            with (folder / f"{sensor.site}.csv").open("xb") as file:
                for block in sensor.blocks():
                    if not file.tell():
                        file.write(f"{','.join(block)}\n".encode())
                    append_numbers(file, list(block.values()))


def write_session(folder: Path, extract: Extract) -> None:
    """All of a recording folder but the samples."""
    write_json(folder / "recording.json", {"format": "station-recording", "format_version": 1} | extract.description)
    write_labels(folder / "labels.csv", extract.labels)
    write_labels(folder / "assessment.csv", extract.verdicts)
