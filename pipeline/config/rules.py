"""A user's value rule or grammar, as a function or its name. It is no setting, so no config imports one."""

from collections.abc import Callable
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from aginao.errors import InputError, blaming
from aginao.pipeline.sources.named import import_named
from aginao.stages.engine import OwnRule

DEFAULT = "default"  # the name of the engine's own
TITLES = {"value": "the value rule", "grammar": "the grammar"}  # by option


class NamedRule(BaseModel):
    model_config = ConfigDict(frozen=True)

    name: str = DEFAULT
    function: Callable[..., Any] | None = Field(default=None, exclude=True)  # if it was given in this process

    @classmethod
    def given(cls, option: str, rule: Any) -> "NamedRule":
        if isinstance(rule, str):
            return cls(name=DEFAULT if rule.strip().lower() == DEFAULT else rule.strip())
        if not callable(rule):
            raise InputError(f"{option}= takes a function, or its name as 'module:name', not {rule!r:.40}")
        named = rule if hasattr(rule, "__qualname__") else getattr(rule, "func", type(rule))
        return cls(name=f"{named.__module__}:{getattr(named, '__qualname__', named)}"[:200], function=rule)

    def load(self, option: str) -> OwnRule | None:
        """None for the engine's own."""
        if self.name == DEFAULT:
            return None
        with blaming(title := f"{TITLES[option]} {self.name}"):
            if not callable(function := self.function or import_named(self.name)):
                raise InputError("it is not a function")
        return OwnRule(title, function)
