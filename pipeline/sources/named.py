"""Imports what a user names as `[folder/]package.module:name`. No saved file ever leads here."""

import importlib
import os
import sys
from typing import Any

from aginao.errors import InputError
from aginao.pipeline.sources.kinds import CLASS_NAME


def import_named(named: str) -> Any:
    if not (parts := CLASS_NAME.fullmatch(named)):
        raise InputError("it should be written as [folder/]module:name")
    module_name, name, folder = parts["module"], parts["name"], os.path.abspath(parts["folder"] or "")
    if folder not in sys.path:
        sys.path.append(folder)  # last, so that the files there replace none of the engine's libraries
    # But before a checkout, whose folders may have the names of the user's.
    sys.path.sort(key=lambda entry: os.path.islink(os.path.join(entry, "aginao", "nao")))
    try:
        module = importlib.import_module(module_name)
    except ModuleNotFoundError as error:
        if not f"{module_name}.".startswith(f"{error.name}."):
            raise
        raise InputError(f"no such file, and no module {module_name!r} in {folder} or installed") from None
    if not hasattr(module, name):
        raise InputError(f"{getattr(module, '__file__', None) or module_name} has no {name}")
    return getattr(module, name)
