"""One export, from the choice of sessions to the finished folder."""

from collections.abc import Callable, Iterable
from importlib import import_module
from pathlib import Path

from station.console import counted
from station.errors import InputError
from station.exporting.card import DataCard
from station.exporting.extract import extract_session
from station.exporting.options import FORMATS, Keep, WindowOptions
from station.exporting.staging import staged
from station.exporting.writer import Job, Writer
from station.store import Session, Store


def export(
    store: Store,
    session_ids: Iterable[int] | None,
    format: str,
    out_dir: Path | str,
    *,
    subject: str | None = None,
    keep: Keep | None = None,
    windows: WindowOptions | None = None,
    progress: Callable[[str], None] | None = None,
) -> list[int]:
    """Write the sessions to a new or empty folder, and give their numbers.

    With no ``session_ids``, all that are not simulated are written, or all those of ``subject``.
    """
    if format not in FORMATS:
        raise InputError(f"unknown format {format!r}. Use one of {', '.join(FORMATS)}.")
    keep, tell = keep or Keep(), progress or (lambda _: None)
    sessions = _choose(store, list(session_ids or ()), subject, tell)
    with staged(Path(out_dir)) as folder:
        writer = _writer(format, Job(folder, store, sessions, keep, windows or WindowOptions(), tell))
        card = DataCard(format, keep)
        notes = 0
        for done, session in enumerate(sessions):
            tell(f"[{done + 1}/{len(sessions)}] session {session.id}, subject {session.subject}{_remark(session)}")
            extract = extract_session(store, session.id, keep, with_verdicts=writer.WITH_VERDICTS)
            writer.add(extract)
            card.add(session, extract)
            notes += extract.notes_left_out
            del extract  # or two sessions' sample times would be held at once
        card.write(folder, writer.LAYOUT, writer.finish())
    if notes and format != "windows":
        tell(f"Left out {counted(notes, 'free-text note')}, which could identify someone. --keep-notes exports them.")
    return [session.id for session in sessions]


def _choose(store: Store, session_ids: list[int], subject: str | None, tell: Callable[[str], None]) -> list[Session]:
    if session_ids and subject is not None:
        raise InputError("both sessions and a subject were named. Give one or the other.")
    if session_ids:
        return [store.sessions.get(session_id) for session_id in sorted(set(session_ids))]
    found = store.sessions.all(subject=subject)
    simulated = " ".join(str(session.id) for session in found if session.simulated)
    advice = f"Simulated sessions are exported only when named by number: {simulated}"
    if all(session.simulated for session in found):
        whose = "" if subject is None else f" of subject {subject}"
        remedy = advice if simulated else "Check --db; `station sessions` lists what is there."
        raise InputError(f"{store.path} has no real session{whose} to export. {remedy}")
    if simulated:
        tell(advice)
    return [session for session in found if not session.simulated]


def _writer(format: str, job: Job) -> Writer:
    """Each format's libraries load only when it is asked for."""
    writer: Writer = getattr(import_module(f"station.exporting.{format}"), f"{format.title()}Writer")(job)
    return writer


def _remark(session: Session) -> str:
    remarks = {
        "simulated": session.simulated,
        "not finished, so as far as it goes": session.state != "finished",
        "blinded, so without verdicts and conditions": session.hides_verdicts,
    }
    return "".join(f"; {remark}" for remark, applies in remarks.items() if applies)
