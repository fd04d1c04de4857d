"""The clinician's report: one HTML page that needs nothing else."""

from station.report.page import write_report

__all__ = ["write_report"]
