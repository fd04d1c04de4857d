"""A simulated patient with Parkinson's disease. It proves plumbing, never clinical accuracy."""

from drivers.patient.model import Patient
from drivers.patient.script import Activity, Dose

__all__ = ["Activity", "Dose", "Patient"]
