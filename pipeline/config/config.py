"""The one config: every constant of the model, from defaults, a TOML file and `--set`, in that order."""

import argparse
import difflib
import itertools
import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pydantic import ValidationError

from aginao.errors import InputError
from aginao.nao.settings import MotionSettings, RobotSettings
from aginao.pipeline.config.settings import (
    CheckpointSettings,
    LockstepSettings,
    RingSettings,
    SupervisionSettings,
    TableSettings,
)
from aginao.pipeline.config.toml import parse_value, read_toml
from aginao.pipeline.console.log import log
from aginao.setting import keys_of
from aginao.stages.engine import Recogniser
from aginao.stages.engines import COMMON_ENGINE_KEYS, REWARD_KEY, EngineTables

COMMON_KEYS = (
    *COMMON_ENGINE_KEYS,
    "sensory.pixel_floor",
    "sensory.hearing_floor",
    "motion.allow",
    "motion.speed_share",
    "robot.camera",
    "robot.stiffness",
    "checkpoints.every_s",
    "checkpoints.keep",
)
# Settings that a release had, and this one lacks. A user's file may still hold them.
GONE_KEYS = frozenset(
    {"joins.most_lag"}
    | {f"selection.{name}" for name in ("window_ms", "round_windows", "structure_power", "caution")}
)
# Settings that an older mind lacks, with the values under which it was grown.
_AS_BEFORE = {"sensory.rich": False}
_MOST_NAMED = 5


class Config(EngineTables):
    table: TableSettings = TableSettings()
    motion: MotionSettings = MotionSettings()
    robot: RobotSettings = RobotSettings()
    rings: RingSettings = RingSettings()
    checkpoints: CheckpointSettings = CheckpointSettings()
    supervision: SupervisionSettings = SupervisionSettings()
    lockstep: LockstepSettings = LockstepSettings()

    @classmethod
    def stored(cls, values: Mapping[str, Any]) -> "Config":
        """From a saved mind, whose keys are no typing errors: one that is unknown has gone."""
        known = cls().by_key()
        return cls().changed(_AS_BEFORE | {key: value for key, value in values.items() if key in known})

    def idle_keys(self) -> set[str]:
        """Those that have no effect under the chosen reward."""
        return self._foreign_keys() | set(self.engine.idle_keys)

    def recogniser(self, need: str) -> Recogniser:
        """`need` says what it is wanted for."""
        if (recogniser := self.engine.recogniser) is None:
            raise InputError(f"{need} needs the reward prediction or novelty, and not {self.learning.reward}")
        return recogniser

    def check_rewards(self, need: str) -> None:
        if not self.engine.traits.action_values:
            raise InputError(f"{need} needs the reward prediction or novelty, and actuators.rule=values")

    def by_key(self) -> dict[str, Any]:
        return dict(_flatten(self.model_dump()))

    def changed(self, values: Mapping[str, Any]) -> "Config":
        """A copy with other values, by keys such as `table.capacity`."""
        sections = self.model_dump()
        known = list(self.by_key())
        for written, value in values.items():
            key = _spell(written)
            if key in GONE_KEYS:
                log.warning("the setting %s has gone, and is left out", key)
                continue
            if key not in known:
                raise InputError(f"unknown config key {written[:80]!r}; {_hint(key, known)}")
            section, name = key.split(".")
            if isinstance(value, bool) and not isinstance(sections[section][name], bool):
                raise InputError(f"{key} is not a switch")
            sections[section][name] = value
        try:
            return Config.model_validate(sections)
        except ValidationError as error:
            raise InputError(_complaint(error.errors()[0])) from None

    def to_toml(self) -> str:
        return "\n".join(
            f"[{title}]\n" + "".join(self._entry(key, key.partition(".")[2]) for key in keys)
            for title, keys in _by_table(self._shown_keys())
        )

    def to_guide(self) -> str:
        """TOML too, with whole keys, since a table cannot be opened twice."""
        shown = self._shown_keys()
        lines = [
            "# ==== Common settings ====\n",
            *(self._entry(key, key) for key in COMMON_KEYS if key in shown),
        ]
        for title, keys in _by_table(key for key in shown if key not in COMMON_KEYS):
            lines += [f"\n# ==== Advanced: {title} ====\n", *(self._entry(key, key) for key in keys)]
        return "".join(lines)

    def changed_keys(self, base: "Config") -> list[str]:
        usual = base.by_key()
        return [key for key, value in self.by_key().items() if value != usual[key]]

    def _foreign_keys(self) -> set[str]:
        return set(keys_of(EngineTables)) - {REWARD_KEY, *self.engine.keys}

    def _shown_keys(self) -> list[str]:
        """Another engine's only if they were changed, so that the file gives this config again."""
        hidden = self._foreign_keys().difference(self.changed_keys(Config()))
        return [key for key in self.by_key() if key not in hidden]

    def _entry(self, key: str, written: str) -> str:
        title, name = key.split(".")
        section = getattr(self, title)
        field = type(section).model_fields[name]
        limits = [
            str(getattr(own, end)) for own in field.metadata for end in ("ge", "le") if hasattr(own, end)
        ]
        scope = ", ".join(filter(None, [field.json_schema_extra["unit"], " to ".join(limits)]))
        return f"# {field.description} ({scope})\n{written} = {json.dumps(getattr(section, name))}\n"


def add_config_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config", metavar="FILE.toml", help="settings; the command `config` lists them all")
    parser.add_argument(
        "--set",
        metavar="KEY=VALUE",
        nargs="+",
        action="extend",
        default=[],
        help="one setting, such as sensory.pixel_floor=8; it overrides the file",
    )


def config_from(arguments: argparse.Namespace, base: Config | None = None) -> Config:
    config = base or Config()
    if arguments.config is not None:
        document = read_toml(arguments.config)
        try:
            config = config.changed(spelled_settings(document))
        except InputError as error:
            raise InputError(f"{arguments.config}: {error}") from None
    return config.changed(dict(_assignments(arguments.set)))


def warn_of_idle(config: Config, base: Config | None = None) -> None:
    """Of the settings that the user has changed from `base`."""
    idle = config.idle_keys()
    if keys := [key for key in config.changed_keys(base or Config()) if key in idle]:
        log.warning("%s", no_effect(keys, config))


def no_effect(keys: list[str], config: Config) -> str:
    named = ", ".join(keys[:_MOST_NAMED]) + f" and {len(keys) - _MOST_NAMED} more" * (len(keys) > _MOST_NAMED)
    return f"{named} ha{'ve' if keys[1:] else 's'} no effect here, with the reward {config.learning.reward}"


def spelled_settings(tables: Mapping[str, Any]) -> dict[str, Any]:
    """By keys such as `table.capacity`, whether they came so or in tables."""
    return spelled(_flatten(tables))


def spelled(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """A file's values by their keys' usual spelling. TOML itself takes `Rate` and `rate` for two keys."""
    values = {}
    for written, value in pairs:
        if (key := _spell(written)) in values:
            raise InputError(f"it has {key!r:.200} twice")
        values[key] = value
    return values


def _by_table(keys: Iterable[str]) -> Iterator[tuple[str, Iterator[str]]]:
    return itertools.groupby(keys, lambda key: key.partition(".")[0])


def _spell(key: str) -> str:
    return key.strip().lower().replace("-", "_")


def _flatten(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        if isinstance(value, dict) and not prefix:
            yield from _flatten(value, f"{name}.")
        else:
            yield prefix + name, value


def _assignments(texts: Iterable[str]) -> Iterator[tuple[str, Any]]:
    for text in texts:
        key, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"--set takes KEY=VALUE, not {text[:80]!r}")
        yield key, parse_value(value)


def _hint(key: str, known: list[str]) -> str:
    close = [other for other in known if other.endswith(f".{key}")] or difflib.get_close_matches(key, known)
    return f"did you mean {close[0]}?" if close else "the command `config` lists the keys"


def _complaint(error: Mapping[str, Any]) -> str:
    key = ".".join(map(str, error["loc"][:2]))
    reason = error["msg"].removeprefix("Value error, ").replace("Input should", "should")
    return (
        f"{key}: {reason}" if len(error["loc"]) < 2 else f"{key} {reason}, not {str(error['input'])[:40]!r}"
    )
