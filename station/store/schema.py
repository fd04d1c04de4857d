"""The tables of a store, and how an older store is brought up to them."""

from collections.abc import Callable
from typing import Any

from sqlalchemy import (
    JSON,
    Boolean,
    Column,
    Connection,
    Float,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
)

APPLICATION_ID = 0x50445354  # "PDST"

# UPGRADES[n - 1] turns a store of version n into one of version n + 1. A released step never changes.
UPGRADES: list[Callable[[Connection], None]] = []

metadata = MetaData()


def _owner(table: str) -> Column[int]:
    return Column(f"{table[:-1]}_id", ForeignKey(f"{table}.id", ondelete="CASCADE"), nullable=False, index=True)


def _label_columns() -> list[Column[Any]]:
    """The one label model, for people's labels and algorithms' alike."""
    return [
        Column("onset_s", Float, nullable=False),
        Column("duration_s", Float, nullable=False),
        Column("kind", Text, nullable=False),
        Column("value", Text, nullable=False),
        Column("site", Text, nullable=False),
        Column("rater", Text, nullable=False),
        Column("note", Text, nullable=False),
    ]


subjects = Table(
    "subjects",
    metadata,
    Column("id", Text, primary_key=True),
    Column("affected_side", Text, nullable=False),
    Column("leg_length_m", Float),
    Column("stage", Text, nullable=False),
    Column("secret", Text, nullable=False),
)

sessions = Table(
    "sessions",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("uuid", Text, nullable=False, unique=True),
    _owner("subjects"),
    Column("started", Text),
    Column("finished", Boolean, nullable=False),
    Column("simulated", Boolean, nullable=False),
    Column("blinded", Boolean, nullable=False),
    Column("rater", Text, nullable=False),
    Column("protocol_name", Text, nullable=False),
    Column("protocol_text", Text, nullable=False),
    Column("seed", Integer, nullable=False),
    Column("speed", Float, nullable=False),
    Column("model_json", Text, nullable=False),
    Column("source_digest", Text, nullable=False),
    Column("details", JSON, nullable=False),
    Column("software_version", Text, nullable=False),
    sqlite_autoincrement=True,  # the number of an erased session is never given to another
)

# One row for each time that a recorder ran. Between two rows nobody was recording.
periods = Table(
    "periods",
    metadata,
    Column("id", Integer, primary_key=True),
    _owner("sessions"),
    Column("start_s", Float, nullable=False),
    Column("end_s", Float, nullable=False),
    Column("host_origin_s", Float),
    Column("boot_id", Text, nullable=False),
)

sensors = Table(
    "sensors",
    metadata,
    Column("id", Integer, primary_key=True),
    _owner("sessions"),
    Column("site", Text, nullable=False),
    Column("driver", Text, nullable=False),
    Column("spec", Text, nullable=False),
    Column("rate_hz", Float),  # derived, and kept once the session is finished
    UniqueConstraint("session_id", "site"),
)

# A run of samples over which the board's own clock was continuous.
streams = Table(
    "streams",
    metadata,
    Column("id", Integer, primary_key=True),
    _owner("sensors"),
    Column("board", JSON, nullable=False),
    Column("delay_s", Float, nullable=False),
    Column("samples", Integer, nullable=False),
    Column("lost_samples", Integer),
)

chunks = Table(
    "chunks",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("stream_id", ForeignKey("streams.id", ondelete="CASCADE"), nullable=False),
    Column("first_sample", Integer, nullable=False),
    Column("samples", Integer, nullable=False),
    Column("timing", LargeBinary, nullable=False),  # before `data`, so that reading it skips the large blob
    Column("data", LargeBinary, nullable=False),
    Index("chunks_in_order", "stream_id", "first_sample", unique=True),
)

# Rows that share a key are versions of one label; each supersedes the one before.
labels = Table(
    "labels",
    metadata,
    Column("id", Integer, primary_key=True),
    _owner("sessions"),
    Column("key", Text, nullable=False, index=True),
    *_label_columns(),
    Column("open_ended", Boolean, nullable=False),
    Column("retracted", Boolean, nullable=False),
    Column("author", Text, nullable=False),
    Column("written_utc", Text, nullable=False),
)

journal = Table(
    "journal",
    metadata,
    Column("id", Integer, primary_key=True),
    _owner("sessions"),
    Column("at_s", Float, nullable=False),
    Column("kind", Text, nullable=False),
    Column("data", JSON, nullable=False),
)

assessments = Table(
    "assessments",
    metadata,
    Column("id", Integer, primary_key=True),
    _owner("sessions"),
    Column("method", Text, nullable=False),
    Column("version", Text, nullable=False),
    Column("parameters", JSON, nullable=False),
    Column("remarks", JSON, nullable=False),
    Column("summary", JSON, nullable=False),
    Column("until_s", Float, nullable=False),
    Column("inputs", Text, nullable=False),
    UniqueConstraint("session_id", "method"),
    sqlite_autoincrement=True,
)

verdicts = Table(
    "verdicts",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("assessment_id", ForeignKey("assessments.id", ondelete="CASCADE"), nullable=False),
    Column("provisional", Boolean, nullable=False),
    *_label_columns(),
    Index("verdicts_by_assessment", "assessment_id", "provisional"),
)

_APPEND_ONLY = (
    "CREATE TRIGGER labels_are_not_changed BEFORE UPDATE ON labels "
    "BEGIN SELECT RAISE(ABORT, 'labels are append-only'); END",
    "CREATE TRIGGER labels_are_not_removed BEFORE DELETE ON labels "
    "WHEN EXISTS (SELECT 1 FROM sessions WHERE id = OLD.session_id) "
    "BEGIN SELECT RAISE(ABORT, 'labels are append-only'); END",
)


def current_version() -> int:
    return len(UPGRADES) + 1


def migrate(connection: Connection) -> None:
    """Create or upgrade the tables. The caller's transaction makes it all or nothing."""
    version = connection.exec_driver_sql("PRAGMA user_version").scalar_one()
    if version == 0:
        metadata.create_all(connection)
        for trigger in _APPEND_ONLY:
            connection.exec_driver_sql(trigger)
        connection.exec_driver_sql(f"PRAGMA application_id = {APPLICATION_ID}")
    else:
        for upgrade in UPGRADES[version - 1 :]:
            upgrade(connection)
    connection.exec_driver_sql(f"PRAGMA user_version = {current_version()}")
