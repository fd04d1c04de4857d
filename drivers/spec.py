"""A sensor as the user describes it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from drivers.boards.playback import Playback, Sim
from drivers.codec import Codec, SerialCodec
from drivers.errors import SensorError
from drivers.options import number
from drivers.registry import family

_FORM = "Write SITE=DRIVER:ADDRESS[,option=value], such as left_wrist=lines:/dev/ttyUSB0,unit=g."
_BEFORE_OPTION = re.compile(r",\s*(?=[A-Za-z_-]+\s*=)")  # other commas belong to a path or a list of columns


@dataclass(frozen=True)
class SensorSpec:
    """Which board is worn where. The driver and options are checked here; the site is the caller's to check."""

    site: str
    driver: str
    address: str = ""
    options: Mapping[str, str] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "options", {name: _as_text(value) for name, value in self.options.items()})
        try:
            self._check()
        except SensorError as error:
            raise SensorError(f"{self.site}: {error}") from None

    @classmethod
    def parse(cls, text: str) -> "SensorSpec":
        site, equals, rest = (part.strip() for part in text.partition("="))
        if not (site and equals and rest) or re.search("[:,]", site):
            raise SensorError(f"{text!r} does not describe a sensor. {_FORM}")
        board, *settings = _BEFORE_OPTION.split(re.sub("^sim:(?=[a-z]+=)", "sim,", rest.rstrip(",")))
        driver, _, address = board.partition(":")
        options: dict[str, str] = {}
        for setting in settings:
            name, _, value = setting.partition("=")
            name = name.strip().lower().replace("-", "_")
            if name in options:
                raise SensorError(f"{site}: the option {name} is given twice. Keep one.")
            options[name] = value.strip()
        return cls(site, driver.strip().lower().replace("_", "-"), address.strip(), options)

    def __str__(self) -> str:
        board = f"{self.driver}:{self.address}" if self.address else self.driver
        return ",".join([f"{self.site}={board}", *(f"{name}={value}" for name, value in self.options.items())])

    @property
    def speed(self) -> float:
        """Seconds of patient time per second of host time."""
        return number(self.options, "speed", 1.0, 0.01, 10_000)

    @property
    def delay_s(self) -> float:
        """The link's constant delay, which the host cannot see, as measured by a tap test."""
        return number(self.options, "delay", 0.0, -5, 5)

    @property
    def simulated(self) -> bool:
        """Whether the samples are made up. Those of a replay are not."""
        return issubclass(family(self.driver), Sim)

    def codec(self) -> Codec:
        return family(self.driver)(self.options)

    def _check(self) -> None:
        kind = family(self.driver)
        on_port = issubclass(kind, SerialCodec) and not issubclass(kind, Playback)
        allowed = [*kind.option_names, *(["baud"] if on_port else []), "delay"]
        for name in self.options:
            if name not in allowed:
                raise SensorError(f"{self.driver} has no option {name!r}. It takes {', '.join(allowed)}.")
        if not self.address and not self.simulated:
            raise SensorError(f"{self.driver} needs an address. {_FORM} `station scan` lists the boards.")
        _ = self.speed, self.delay_s, self.codec()


def _as_text(value: object) -> str:
    """Rig files give numbers and lists too."""
    return " ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
