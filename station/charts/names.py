"""Kinds, sites and values in words for people."""


def spoken(name: str) -> str:
    """A kind, site or value as people say it: ``left_wrist`` gives ``left wrist``, and ``off`` gives ``OFF``."""
    if name.startswith("mds_updrs_"):
        return "MDS-UPDRS " + name.removeprefix("mds_updrs_").replace("_", ".")
    if name in ("on", "off", "on_off") or name.startswith("on_with_"):
        return name.replace("on", "ON", 1).replace("off", "OFF").replace("_", " ")
    return name.replace("_", " ")


def heading(name: str) -> str:
    text = spoken(name)
    return text[:1].upper() + text[1:]
