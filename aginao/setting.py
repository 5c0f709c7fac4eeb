"""How a constant of the model is declared: with its default, range, unit and meaning."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field


class Section(BaseModel):
    """One table of the config. Compiled code reads its numbers and switches through a bundle."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True)


def setting(
    default: Any, unit: str, meaning: str, low: float | None = None, high: float | None = None
) -> Any:
    return Field(default, ge=low, le=high, description=meaning, json_schema_extra={"unit": unit})
