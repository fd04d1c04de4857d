"""A trained model, and its JSON form."""

import json
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass
from typing import Any, Self

from analysis.agreement import EVENT_KINDS
from analysis.binning import within
from analysis.errors import AnalysisError, MissingSensorError
from analysis.learning.fields import Fields
from analysis.learning.part import Part
from analysis.learning.recipe import find_recipe
from analysis.learning.sites import unmet
from analysis.learning.target import Target
from analysis.learning.verdicts import never_measured, rate
from analysis.methods import METHODS, STATION, load_method
from analysis.recording import Recording
from analysis.results import Assessment

FORMAT = "station-model"
FORMAT_VERSION = 1


@dataclass(frozen=True, kw_only=True)
class Origin:
    """What a model was fitted to."""

    subjects: tuple[str, ...]  # their pseudonyms
    unnamed_recordings: int  # recordings that name no subject
    recordings: int
    minutes: float
    raters: tuple[str, ...]
    simulated: bool

    @property
    def personal(self) -> bool:
        return len(self.subjects) == 1 and not self.unnamed_recordings


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    """Rates one kind from one method's features. ``name`` goes into its labels' notes."""

    target: Target
    method: str
    learner: str
    parts: tuple[Part, ...]
    origin: Origin
    versions: Mapping[str, str]  # "features" is the method's version; the rest are for the record
    cross_validation: Mapping[str, Any] | None
    name: str = ""

    @property
    def kind(self) -> str:
        return self.target.kind

    @property
    def kinds(self) -> tuple[str, ...]:
        """Every kind of label that it gives."""
        return (self.kind, "off_score") if self.target.is_state else (self.kind,)

    @property
    def sites(self) -> list[str]:
        return sorted({site for part in self.parts for need in part.sensors for site in need})

    @property
    def window_s(self) -> float:
        """How much signal one verdict draws on."""
        return max(part.window_s for part in self.parts)

    @property
    def title(self) -> str:
        """What its labels' notes call it."""
        marks = [
            mark
            for mark, holds in (("personal", self.origin.personal), ("fitted on simulated data", self.origin.simulated))
            if holds
        ]
        return f"model {self.name or self.learner}" + (f" ({', '.join(marks)})" if marks else "")

    def can_use(self, sites: Collection[str]) -> bool:
        return not self._unmet(sites)

    def check_sites(self, sites: Collection[str]) -> None:
        """Raise `MissingSensorError` unless the model can work with sensors at these sites."""
        if needs := self._unmet(sites):
            wanted = " and ".join(" or ".join(need) for need in dict.fromkeys(needs))
            raise MissingSensorError(
                f"{self.title} needs a sensor that is missing: {wanted}. The sensors here are: "
                f"{', '.join(sites) or 'none'}. Add it, or train a model on these sites."
            )

    def _unmet(self, sites: Collection[str]) -> list[tuple[str, ...]]:
        """Every sensor of a part that reads several is needed. Of parts that rate one sensor each, any one will do."""
        lacking = [(part, unmet(part.sensors, sites)) for part in self.parts]
        needs = [need for part, needs in lacking if not part.rates_each_sensor for need in needs]
        if not needs and all(needs for _, needs in lacking):
            return [tuple(site for _, needs in lacking for site in needs[0])]
        return needs

    def apply(self, recording: Recording) -> Assessment:
        """The model's labels, under the rater ``station``."""
        self.check_sites(recording.sites)
        views = find_recipe(self.method, self.kind, self.learner).views(recording)
        remarks = [
            f"{self.title} gives no verdict{f' at {view.site}' if view.site else ''}: it needs {absent[0]}, which "
            "this recording does not give: it may lack a gyroscope, gravity, or a walk to show which way is up."
            for part in self.parts
            for view in views
            if view.part == part.name and (absent := never_measured(part, view.table))
        ]
        return Assessment(
            method=STATION,
            version=self.versions["features"],
            labels=tuple(within(rate(self.target, self.parts, views, self.title), recording.start_s, recording.end_s)),
            parameters={"model": self.name, "kind": self.kind, "method": self.method, "learner": self.learner},
            remarks=(*self.cautions(recording.subject), *remarks),
        )

    def cautions(self, subject: str) -> list[str]:
        """Why the model's verdicts on this subject might not be trusted."""
        found = []
        if self.origin.simulated:
            found.append(f"{self.title} has learned from a simulated patient. Do not use it on real ones.")
        if self.origin.personal and subject != self.origin.subjects[0]:
            found.append(f"{self.title} was fitted to subject {self.origin.subjects[0]} alone, not to this one.")
        if (version := load_method(self.method).VERSION) != self.versions["features"]:
            found.append(
                f"{self.title} was fitted on version {self.versions['features']} of {self.method}'s features, "
                f"and this is version {version}. Train it again."
            )
        return found

    def to_json(self) -> str:
        """The file's text: a readable head, then each part's weights on a line of their own."""
        head = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "name": self.name,
            "kind": self.kind,
            "classes": self.target.classes,
            "method": self.method,
            "learner": self.learner,
            "sites": self.sites,
            "personal": self.origin.personal,
            "versions": dict(self.versions),
            "trained_on": {"subject_count": len(self.origin.subjects)} | asdict(self.origin),
            "cross_validation": self.cross_validation,
        }
        parts = (json.dumps(part.to_json(), separators=(",", ":"), allow_nan=False) for part in self.parts)
        opening = json.dumps(head, indent=2, allow_nan=False).removesuffix("\n}")
        return opening + ',\n  "parts": [\n    ' + ",\n    ".join(parts) + "\n  ]\n}\n"

    @classmethod
    def from_json(cls, text: str, name: str = "") -> Self:
        """Read what `to_json` wrote, or raise `AnalysisError`."""
        fields = _document(text)
        target = Target(fields.text("kind"), fields.texts("classes"))
        if not target.kind.strip() or target.kind in EVENT_KINDS:  # its labels would replace those that show a gap
            fields.refuse("kind", "must name a rating")
        parts = tuple(Part.from_json(part, target.outputs) for part in fields.children("parts"))
        if len({part.name for part in parts}) < len(parts):
            fields.refuse("parts", "must have different names")
        origin, versions = fields.child("trained_on"), fields.child("versions")
        if fields.raw("cross_validation") is not None:
            fields.child("cross_validation")
        return cls(
            target=target,
            method=fields.text("method", METHODS),
            learner=fields.text("learner"),
            parts=parts,
            origin=Origin(
                subjects=origin.texts("subjects"),
                unnamed_recordings=origin.count("unnamed_recordings"),
                recordings=origin.count("recordings"),
                minutes=origin.number("minutes"),
                raters=origin.texts("raters"),
                simulated=origin.flag("simulated"),
            ),
            versions={key: versions.text(key) for key in ("features", *fields.raw("versions"))},
            cross_validation=fields.raw("cross_validation"),
            name=name or fields.text("name"),
        )


def _document(text: str) -> Fields:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise AnalysisError(f"not a model, for it is not JSON ({error}). Give a file from `station train`.") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise AnalysisError("not a Station model. Give a file from `station train`.")
    fields = Fields(document)
    if (version := fields.count("format_version")) != FORMAT_VERSION:
        raise AnalysisError(f"the model has format {version}, and this Station reads {FORMAT_VERSION}. Update Station.")
    return fields
