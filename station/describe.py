"""Sessions and assessments in a few lines for people, or as plain values for programs."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from textwrap import fill
from typing import TYPE_CHECKING, Any

from analysis.labels import PRESENT, UNKNOWN, Label
from station.console import clock_text, printable, table

if TYPE_CHECKING:
    from station.store import Session, Store

NOT_A_DEVICE = "Station is a research tool, not a medical device."

_SCORES = ("tremor", "dyskinesia")
_FIRST_KINDS = ("motor_state", "off_score", *_SCORES, "tremor_frequency_hz", "tremor_amplitude_cm", "activity")
_FAULTS = ("gap", "not_worn", "clipped")


def session_facts(store: "Store", session: "Session") -> dict[str, Any]:
    return {
        "id": session.id,
        "subject": session.subject,
        "state": session.state,
        "duration_s": round(session.duration_s, 3),
        "sensors": [
            {
                "site": track.site,
                "driver": track.sensor.driver,
                "samples": track.sensor.samples,
                "rate_hz": round(track.rate_hz, 4),
                "lost_samples": track.sensor.lost_samples,
            }
            for track in store.tracks(session.id)
        ],
        "uuid": session.uuid,
        "started": session.started.isoformat(timespec="milliseconds") if session.started else None,
        "simulated": session.simulated,
        "protocol": session.protocol_name,
    }


def session_text(store: "Store", session: "Session") -> str:
    facts = session_facts(store, session)
    title = f"Session {session.id}, subject {session.subject}: {session.state}, {clock_text(session.duration_s)}"
    lines = [printable(title) + (", SIMULATED" if session.simulated else "")]
    if session.started:
        lines.append(f"Started {session.started:%Y-%m-%d %H:%M:%S %z}".strip())
    if session.protocol_name:
        lines.append(printable(f"Protocol {session.protocol_name}") + (", blinded" if session.blinded else ""))
    if session.state == "interrupted":
        lines.append(f"Continue it with `station record --resume {session.id}`.")
    sensors = [
        (each["site"], each["driver"], each["samples"], f"{each['rate_hz']:.2f}", _lost_text(each["lost_samples"]))
        for each in facts["sensors"]
    ]
    lines += ["", table(("site", "driver", "samples", "rate (Hz)", "lost"), sensors), ""]
    counts = Counter((label.kind, label.rater) for label in store.labels.current(session.id))
    rows = [(kind, rater, count) for (kind, rater), count in sorted(counts.items())]
    return "\n".join([*lines, table(("label", "rater", "count"), rows) if rows else "No labels from people."])


def labels_text(labels: Iterable[Label]) -> str:
    """One line for each kind and site."""
    groups = defaultdict(list)
    for label in labels:
        groups[label.kind, label.site].append(label)
    order = sorted(groups, key=lambda key: ((*_FIRST_KINDS, key[0]).index(key[0]), key))
    rows = [(kind, site or "whole body", summary_text(groups[kind, site])) for kind, site in order]
    return table(("what", "where", "result"), rows) if rows else "Nothing could be assessed."


def summary_text(labels: list[Label]) -> str:
    """Labels of one kind and site. Shares are of the time that they cover, unknown time included."""
    total_s = sum(label.duration_s for label in labels)
    kind = labels[0].kind
    if kind in _FAULTS:
        return f"{len(labels)}, lasting {total_s:.1f} s"
    if not total_s:
        return f"{len(labels)} found"
    numbers = [(number, label.duration_s) for label in labels if (number := label.number) is not None]
    words: dict[str, float] = defaultdict(float)
    reasons: dict[str, float] = defaultdict(float)
    for label in labels:
        if label.value == UNKNOWN:
            reasons[label.note] += label.duration_s
        elif label.number is None:
            words[label.value] += label.duration_s
    parts = [f"{word} {words[word] / total_s:.0%}" for word in sorted(words, key=words.__getitem__, reverse=True)]
    if judged_s := sum(duration_s for _, duration_s in numbers):
        mean = sum(number * duration_s for number, duration_s in numbers) / judged_s
        if kind in _SCORES:
            present = sum(duration_s for number, duration_s in numbers if number >= PRESENT) / total_s
            worst = max(number for number, _ in numbers)
            parts.append(f"present {present:.0%} of the time, worst {worst:.1f} of 4" if present else "absent")
        else:
            parts.append(f"mean {mean:.3g}")
    if reasons and (not parts or sum(reasons.values()) >= 0.005 * total_s):
        reason = max(reasons, key=reasons.__getitem__)
        parts.append(f"unknown {sum(reasons.values()) / total_s:.0%}" + (f" ({reason})" if reason else ""))
    return ", ".join(parts)


def evidence_text(kinds: Collection[str]) -> str:
    """What stands behind the station's verdicts of these kinds."""
    from analysis.verdict.evidence import EVIDENCE

    lines = [f"{kind}: {EVIDENCE[kind]}" for kind in EVIDENCE if kind in kinds]
    return "\n".join([*(fill(line, 100, subsequent_indent="  ") for line in lines), NOT_A_DEVICE])


def _lost_text(lost_samples: int | None) -> str:
    return "can't tell" if lost_samples is None else str(lost_samples)
