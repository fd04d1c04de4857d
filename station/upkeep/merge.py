"""Adding another store's sessions to this one. A session is the same wherever its UUID is."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, astuple, dataclass, replace
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Table, delete, insert, select, update

from station.errors import InputError
from station.marking import check_pseudonym
from station.store import LabelVersion, Session, Store, Subject, schema
from station.textfiles import Tell
from station.upkeep.check import check_store, not_upgraded

_RECORDED = (schema.periods, schema.sensors, schema.journal, schema.assessments)


@dataclass(frozen=True)
class Merged:
    """What became of one of the other store's sessions. ``changes`` is empty if it was all here already."""

    source: Path
    their_id: int
    our_id: int
    subject: str
    changes: tuple[str, ...]


def merge_stores(db: Path, sources: Sequence[Path], renames: Mapping[str, str], tell: Tell) -> Iterator[Merged]:
    """Every source is verified first. Each session comes in whole or not at all, and the sources are not changed."""
    for source in sources:
        if db.exists() and source.exists() and db.samefile(source):
            raise InputError(f"{source} is the store that is being added to. Name the other station's file.")
        if problems := check_store(source).problems:
            raise InputError(
                f"{source} cannot be merged: {problems[0]}. Run `station check --db {source}`, and merge what that "
                "salvages."
            )
    _check_renames(sources, renames)
    with Store(db, create=True) as ours:
        for source in sources:
            with not_upgraded(source) as theirs, theirs.reading():
                merger = _Merger(ours, theirs, source, renames, tell)
                yield from map(merger.merge, theirs.sessions.all())


def _check_renames(sources: Sequence[Path], renames: Mapping[str, str]) -> None:
    unused = set(renames)
    for source in sources if renames else ():
        with not_upgraded(source) as theirs:
            unused -= {subject.id for subject in theirs.subjects.all()}
    for old, new in renames.items():
        check_pseudonym(new)
        if old in unused:
            raise InputError(f"--rename names the subject {old!r}, but the stores to merge have none such. Check it.")


class _Merger:
    def __init__(self, ours: Store, theirs: Store, source: Path, renames: Mapping[str, str], tell: Tell) -> None:
        self._ours, self._theirs, self._source, self._renames, self._tell = ours, theirs, source, renames, tell
        self._subjects: dict[str, str] = {}

    def merge(self, session: Session) -> Merged:
        with self._ours.database.writing() as into, self._theirs.database.reading() as origin:
            our_id = into.scalar(select(schema.sessions.c.id).filter_by(uuid=session.uuid))
            if our_id is None:
                subject_id = self._subject(session.subject)
                row = origin.execute(select(schema.sessions).filter_by(id=session.id)).one()
                our_id = _copy_row(origin, into, schema.sessions, {**row._asdict(), "subject_id": subject_id})
                if session.state == "recording":
                    self._tell(f"session {session.id} of {self._source} is being recorded. Merge again afterwards.")
                return Merged(self._source, session.id, our_id, subject_id, ("added",))
            ours = self._ours.sessions.get(our_id)
            changes = (
                self._move(into, ours, session),
                self._extend(origin, into, ours, session),
                self._add_labels(into, our_id, session.id),
            )
            subject_id = self._ours.sessions.get(our_id).subject
            return Merged(self._source, session.id, our_id, subject_id, tuple(filter(None, changes)))

    def _subject(self, their_id: str) -> str:
        if their_id not in self._subjects:
            subject = self._theirs.subjects.find(their_id)
            assert subject is not None, "the source passed its check"
            placed = replace(subject, id=self._renames.get(their_id) or self._place(subject))
            if (known := self._ours.subjects.find(placed.id)) is not None:
                placed = Subject(
                    *(ours or theirs for ours, theirs in zip(astuple(known), astuple(placed), strict=True))
                )
            self._ours.subjects.save(placed)
            self._subjects[their_id] = placed.id
        return self._subjects[their_id]

    def _place(self, subject: Subject) -> str:
        """A subject's secret is made where they were first entered, so a different one under the same id is a clash."""
        uuids = {session.uuid for session in self._theirs.sessions.all(subject=subject.id)}
        if merged_before := next((each for each in self._ours.sessions.all() if each.uuid in uuids), None):
            return merged_before.subject
        known = self._ours.subjects.all()
        if same := [each.id for each in known if each.secret == subject.secret]:
            return subject.id if subject.id in same else same[0]
        other = next((each for each in known if each.id == subject.id), None)
        if other is None:
            if alike := next((each.id for each in known if each.id.casefold() == subject.id.casefold()), None):
                self._tell(f"subject id clash: {subject.id} in {self._source} was kept apart from {alike} here.")
            return subject.id
        clash = f"subject id clash: {subject.id} was entered separately here and in {self._source}"
        if differences := _differences(other, subject):
            apart = f"{subject.id[:90]}-{hashlib.sha256(subject.secret.encode()).hexdigest()[:4]}"
            self._tell(
                f"{clash}, with another {differences}, so theirs is now {apart}. If they are one person, merge again "
                f"with --rename {subject.id}={subject.id}."
            )
            return apart
        self._tell(
            f"{clash}, and both are now one subject. If they are two people, merge again with "
            f"--rename {subject.id}=NEW_ID."
        )
        return subject.id

    def _move(self, into: Connection, ours: Session, theirs: Session) -> str:
        if self._renames.get(theirs.subject, ours.subject) == ours.subject:
            return ""
        into.execute(update(schema.sessions).filter_by(id=ours.id).values(subject_id=self._subject(theirs.subject)))
        if not self._ours.sessions.all(subject=ours.subject):
            into.execute(delete(schema.subjects).filter_by(id=ours.subject))
        return f"moved from subject {ours.subject}"

    def _extend(self, origin: Connection, into: Connection, ours: Session, theirs: Session) -> str:
        """Our copy may date from before the recording ended, or be what was salvaged of it."""
        mine, other = _sample_counts(self._ours, ours), _sample_counts(self._theirs, theirs)
        starts_s, other_starts_s = ([period.start_s for period in each.periods] for each in (ours, theirs))
        further = other - mine or theirs.duration_s > ours.duration_s or theirs.state == "finished" != ours.state
        if not further or (mine - other and not other - mine):
            return ""
        if mine - other or starts_s != other_starts_s[: len(starts_s)] or ours.state == "recording":
            self._tell(
                f"session {theirs.id} of {self._source} and session {ours.id} here began as one, but each has samples "
                "that the other lacks. Ours were kept, so keep that file too."
            )
            return ""
        into.exec_driver_sql("PRAGMA secure_delete=ON")  # or salvage could take the freed rows for the new ones
        for table in _RECORDED:
            into.execute(delete(table).filter_by(session_id=ours.id))
            _copy_children(origin, into, table, "session_id", theirs.id, ours.id)
        self._ours.sessions.set_finished(ours.id, theirs.state == "finished")
        return f"{(other - mine).total():,} more samples"

    def _add_labels(self, into: Connection, our_id: int, their_id: int) -> str:
        """Where both stores changed one label, both versions are kept, and the one written later stands."""
        mine, other = self._ours.labels.history(our_id), self._theirs.labels.history(their_id)
        known, seen_there = set(mine), set(other)
        new = [version for version in dict.fromkeys(other) if version not in known]
        standing, standing_there = ({version.key: version for version in each} for each in (mine, other))
        rows = list(new)
        for key, last in {version.key: version for version in new}.items():
            rivals = [standing_there[key]]
            if key in standing and standing[key] not in seen_there:
                rivals.append(standing[key])
            if (winner := max(rivals, key=lambda version: (version.written_utc, repr(version)))) != last:
                rows.append(winner)
        if rows:
            into.execute(insert(schema.labels), [_label_row(our_id, version) for version in rows])
        return f"{len(new)} new or changed labels" if new else ""


def _differences(one: Subject, other: Subject) -> str:
    sides, legs_m = (one.affected_side, other.affected_side), (one.leg_length_m or 0.0, other.leg_length_m or 0.0)
    differing = {
        "affected side": set(sides) == {"left", "right"},
        "leg length": all(legs_m) and abs(legs_m[0] - legs_m[1]) > 0.03,
    }
    return " and ".join(name for name, differs in differing.items() if differs)


def _sample_counts(store: Store, session: Session) -> Counter[str]:
    return Counter({sensor.site: sensor.samples for sensor in store.samples.sensors(session.id)})


def _label_row(session_id: int, version: LabelVersion) -> dict[str, Any]:
    row = asdict(version)
    return {"session_id": session_id, **row.pop("label"), **row}


def _copy_row(origin: Connection, into: Connection, table: Table, row: dict[str, Any]) -> int:
    """Copies the row and all that belongs to it, under new ids. Gives its own."""
    old_id = row.pop("id")
    new_id = into.execute(insert(table), row).lastrowid
    for child, column in _children(table):
        _copy_children(origin, into, child, column, old_id, new_id)
    return new_id


def _copy_children(origin: Connection, into: Connection, table: Table, column: str, old_id: int, new_id: int) -> None:
    order = "first_sample" if table is schema.chunks else "id"  # their index's order, which spares sorting the blobs
    result = origin.execute(select(table).where(table.c[column] == old_id).order_by(order))
    for batch in result.partitions(64):
        rows = [{**row._asdict(), column: new_id} for row in batch]
        if _children(table):
            for row in rows:
                _copy_row(origin, into, table, row)
        else:
            into.execute(insert(table), [row | {"id": None} for row in rows])


def _children(parent: Table) -> list[tuple[Table, str]]:
    tables = schema.metadata.tables.values()
    return [(table, key.parent.name) for table in tables for key in table.foreign_keys if key.references(parent)]
