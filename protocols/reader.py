"""From TOML text to a `Protocol`. The format is described in docs/protocols.md."""

from collections.abc import Collection, Mapping
from functools import cache
from importlib.resources import files
from typing import cast, get_args

from protocols.errors import ProtocolError
from protocols.model import Conditions, Covers, Group, Item, Protocol, Round, Scale, Step, as_name
from protocols.table import Table, suggestion

FORMAT = 1
_MOST_STEPS = 5000
_MOST_LEVELS = 9  # the digits 0 to 8; 9 is the key for "unable to rate"
_WHOLE_BODY = "body"

_GROUP_KEYS = ("steps", "shuffle", "repeat", "rate")
_PROTOCOL_KEYS = ("format", "name", "title", "description", "sites", "blinded", "conditions", "ratings", "scales")
_STEP_KEYS = ("activity", "instruction", "duration_s", "repeat", "rate")
_ROUND_KEYS = ("title", "items", "every_s", "split_s", "covers", "rater")
_SCALE_KEYS = ("title", "kind", "highest", "words", "categories")
_CONDITION_KEYS = ("names", "shuffle", "instruction", "settle_s")


def read_protocol(text: str, *, name: str = "protocol", known_sites: Collection[str] | None = None) -> Protocol:
    """Read and check a protocol, or raise `ProtocolError`. ``name`` is used where the text gives none."""
    top = Table.parse(text, None)
    if top.count("format", FORMAT, 10**6) > FORMAT:
        raise top.error("format", f"is newer than this version reads ({FORMAT}). Upgrade Station.")
    top = top.only(_PROTOCOL_KEYS + _GROUP_KEYS)
    scales = {**shipped_scales(), **_scales(top)}
    tables = dict(top.named_tables("ratings", _ROUND_KEYS))
    rounds = {key: _round(key, table, scales, known_sites) for key, table in tables.items()}
    body = _group(top, rounds, ())
    conditions = _conditions(top.table("conditions", _CONDITION_KEYS)) if "conditions" in top else None
    if body.size * (len(conditions.names) if conditions else 1) > _MOST_STEPS:
        raise top.error("repeat", f"makes more than {_MOST_STEPS} steps in all. Repeat less.")
    named = _round_names(body)
    for key, each in rounds.items():
        if each.every_s is None and key not in named:
            raise top.error(f"ratings.{key}", f'never falls due. Give it every_s, or give a step rate = ["{key}"].')
    return Protocol(
        name=top.text("name") or name,
        title=top.text("title"),
        description=top.text("description"),
        sites=top.names("sites", known_sites),
        blinded=top.flag("blinded"),
        body=body,
        conditions=conditions,
        rounds=tuple(rounds.values()),
        step_rounds=_rated(top, rounds, ()),
        scales=scales,
    )


def shipped_names() -> list[str]:
    return sorted(each.name.removesuffix(".toml") for each in (files("protocols") / "shipped").iterdir())


def shipped_text(name: str) -> str:
    names = shipped_names()
    standard = as_name(name).replace("_", "-")
    if standard not in names:
        raise ProtocolError(f"no protocol named {name!r} is shipped. {suggestion(standard, names)}")
    return (files("protocols") / "shipped" / f"{standard}.toml").read_text(encoding="utf-8")


@cache
def shipped_scales() -> Mapping[str, Scale]:
    return _scales(Table.parse((files("protocols") / "scales.toml").read_text(encoding="utf-8"), ["scales"]))


def _scales(top: Table) -> dict[str, Scale]:
    return {name: _scale(name, table) for name, table in top.named_tables("scales", _SCALE_KEYS)}


def _scale(name: str, table: Table) -> Scale:
    given = [key for key in ("highest", "words", "categories") if key in table]
    if len(given) != 1:
        raise ProtocolError(f"{table.where} needs exactly one of `highest`, `words` and `categories`.")
    highest = table.count("highest", 1, _MOST_LEVELS - 1)
    words = ("",) * (highest + 1) if "highest" in table else table.texts(given[0])
    if not 2 <= len(words) <= _MOST_LEVELS:
        raise table.error(given[0], f"must list 2 to {_MOST_LEVELS} entries, one for each digit.")
    values = table.names("categories") or tuple(map(str, range(len(words))))
    return Scale(table.text("title") or name.replace("_", " "), as_name(table.text("kind")) or name, values, words)


def _round(name: str, table: Table, scales: Mapping[str, Scale], known_sites: Collection[str] | None) -> Round:
    sites = None if known_sites is None else [_WHOLE_BODY, *known_sites]
    items = tuple(
        Item(scales[entry.choice("scale", scales)], "" if site == _WHOLE_BODY else site)
        for entry in table.listed_tables("items", ("scale", "sites"), "scale")
        for site in entry.names("sites", sites) or (_WHOLE_BODY,)
    )
    if len({(item.scale.kind, item.site) for item in items}) < len(items):
        raise table.error("items", "rates one kind twice at one site. Remove one, or give its scale another `kind`.")
    if "every_s" in table and "split_s" in table:
        raise table.error("split_s", "cannot go with `every_s`: a round follows the steps or a timer. Remove one.")
    if "covers" in table and "every_s" not in table:
        raise table.error("covers", "needs `every_s`: a step's rating covers that step. Remove it.")
    return Round(
        name=name,
        title=table.text("title") or name.replace("_", " "),
        items=items,
        every_s=table.seconds("every_s", 1),
        split_s=table.seconds("split_s", 1),
        covers=cast(Covers, table.choice("covers", get_args(Covers), "before")),
        rater=table.text("rater"),
    )


def _rated(table: Table, rounds: Mapping[str, Round], inherited: tuple[Round, ...]) -> tuple[Round, ...]:
    own = tuple(rounds[name] for name in table.names("rate", rounds))
    return tuple(dict.fromkeys(inherited + own))


def _group(table: Table, rounds: Mapping[str, Round], inherited: tuple[Round, ...]) -> Group:
    rated = _rated(table, rounds, inherited)
    steps = tuple(
        _group(entry.only(("group", *_GROUP_KEYS)), rounds, rated)
        if "steps" in entry or "group" in entry
        else _step(entry.only(_STEP_KEYS), rounds, rated)
        for entry in table.listed_tables("steps", None, "activity")
    )
    return Group(
        title=table.text("group"),
        steps=steps,
        shuffle=table.flag("shuffle"),
        repeat=table.count("repeat", 1, _MOST_STEPS),
    )


def _step(table: Table, rounds: Mapping[str, Round], inherited: tuple[Round, ...]) -> Step:
    return Step(
        activity=as_name(table.text("activity", None)),
        instruction=table.text("instruction"),
        duration_s=table.seconds("duration_s", 0.1),
        repeat=table.count("repeat", 1, _MOST_STEPS),
        rounds=_rated(table, rounds, inherited),
    )


def _conditions(table: Table) -> Conditions:
    names = table.names("names")
    if len(names) < 2:
        raise table.error("names", 'must list at least two conditions, as in names = ["on", "off"].')
    changeover = Step(
        activity="changing_condition", instruction=table.text("instruction"), duration_s=table.seconds("settle_s", 0.1)
    )
    return Conditions(names=names, shuffle=table.flag("shuffle"), changeover=changeover)


def _round_names(node: Step | Group) -> set[str]:
    if isinstance(node, Step):
        return {each.name for each in node.rounds}
    return {name for child in node.steps for name in _round_names(child)}
