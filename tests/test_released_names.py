"""Released import paths keep working."""

import importlib
import subprocess
import sys

import pytest

from shm.renamed import RENAMED
from tests.product import ROOT


def resolved(path):
    module, _, name = path.partition(":")
    return getattr(importlib.import_module(module), name) if name else importlib.import_module(module)


@pytest.mark.parametrize(("old", "new"), RENAMED.items())
def test_an_old_name_is_the_new_thing(old, new):
    if new.startswith(f"{old}."):
        own = [name for name, thing in vars(resolved(new)).items() if getattr(thing, "__module__", "") == new]
        assert own and all(resolved(f"{old}:{name}") is resolved(f"{new}:{name}") for name in own)
    else:
        assert resolved(old) is resolved(new)
        assert ":" in old or not (ROOT / f"{old.replace('.', '/')}.py").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    "code",
    [
        "from pipeline.notebook import load_mind; load_mind('tests/fixtures/mind-1.mind')",
        "from pipeline.config import Config, read_toml; from pipeline import plan; plan.Plan(source='sim')",
        "import pipeline.sweep.job as a, pipeline.experiments.sweep.job as b; assert a is b",
        "from pipeline.engine import *; Watched",
        "import nao.robot.line; nao.robot.line.Line",
    ],
)
def test_each_form_of_import_works_first_thing(code):
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)


def test_a_name_that_never_was_is_still_an_error():
    for name in ("pipeline.sweep.nothing", "pipeline.config.nothing", "nao.nothing"):
        with pytest.raises(ModuleNotFoundError):
            importlib.import_module(name)
    with pytest.raises(AttributeError):
        resolved("pipeline.engine:Nothing")
