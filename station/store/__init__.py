"""The study's SQLite file: samples, labels and verdicts, shared by every process."""

from station.store.errors import DamagedStoreError, StoreUnavailableError
from station.store.journal import Entry
from station.store.labels import LabelVersion, new_key
from station.store.sessions import Period, Session, SessionPlan, Subject
from station.store.store import Store

__all__ = [
    "DamagedStoreError",
    "Entry",
    "LabelVersion",
    "Period",
    "Session",
    "SessionPlan",
    "Store",
    "StoreUnavailableError",
    "Subject",
    "new_key",
]
