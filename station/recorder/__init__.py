"""Recording a session. This process does as little as it can: assessment and plots run in others."""

from station.recorder.health import SensorHealth
from station.recorder.recorder import Recorder
from station.recorder.writer import Writer

__all__ = ["Recorder", "SensorHealth", "Writer"]
