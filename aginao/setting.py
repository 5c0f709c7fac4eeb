"""How a constant of the model is declared: with its default, range, unit and meaning."""

from typing import Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

ANY_CASE = BeforeValidator(lambda name: name.lower() if isinstance(name, str) else name)


class Section(BaseModel):
    """One table of the config. Compiled code reads its numbers and switches through a bundle."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True)


def setting(
    default: Any, unit: str, meaning: str, low: float | None = None, high: float | None = None
) -> Any:
    return Field(default, ge=low, le=high, description=meaning, json_schema_extra={"unit": unit})


def share(default: float, meaning: str) -> float:
    return setting(default, "share", meaning, 0, 1)


def keys_of(tables: type[Section]) -> list[str]:
    """Of a section that holds others, as `table.name`."""
    return [f"{title}.{name}" for title, table in tables() for name in type(table).model_fields]
