"""Keeps docs/paper.md true: whatever it cites exists."""

import ast
import re
from pathlib import Path

import pytest

from aginao.pipeline.config.config import Config

_ROOT = Path(__file__).parent.parent
_PAGE = (_ROOT / "docs/paper.md").read_text(encoding="utf-8")
_ROWS = [line.strip("| ").split(" | ") for line in _PAGE.splitlines() if re.match(r"\| \d", line)]
_BUILT = [row for row in _ROWS if row[2] != "Not built yet"]


def missing(cell, root):
    """The `file::name` citations of a cell that are not defined at the top of their file."""
    citations = re.findall(r"`([^`]+)`", cell)
    assert citations, cell
    return [citation for citation in citations if not is_defined(root, *citation.split("::"))]


def is_defined(root, file, name):
    nodes = ast.parse((root / file).read_bytes()).body if (root / file).is_file() else []
    return any(isinstance(node, ast.FunctionDef | ast.ClassDef) and node.name == name for node in nodes)


@pytest.mark.parametrize("row", _BUILT, ids=lambda row: row[1])
def test_a_mechanism_has_its_code_and_its_test(row):
    _, _, code, tests = row
    assert missing(code, _ROOT) + missing(tests, _ROOT / "tests") == []
    assert tests.count("::") == tests.count("::test_")


def test_a_wrong_citation_is_noticed():
    cell = "`shm/ring.py::push`, `shm/ring.py::shove`, `shm/rung.py::push`"
    assert missing(cell, _ROOT) == ["shm/ring.py::shove", "shm/rung.py::push"]


def test_every_section_of_the_paper_has_a_row():
    sections = {section for row in _ROWS for section in row[0].split(", ")}
    assert sections >= {"2.1", "2.2", "2.3", "3.1", "3.2", "3.3", "4", "4.1", "4.2", "4.3", "4.4", "4.5", "5"}


def test_the_settings_that_it_names_exist():
    named, config = re.findall(r"`([a-z]+)\.(?!py\b)([a-z_]+)[`=]", _PAGE), Config().model_dump()
    assert named and [(section, key) for section, key in named if key not in config[section]] == []
