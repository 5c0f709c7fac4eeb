import os
import subprocess
import sys

import pytest

from tests.product import ROOT

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("ci", "status", "outcome"), [("", 0, "SKIPPED"), ("true", 1, "ERROR")])
def test_without_a_browser_ci_fails_and_other_runs_end_by_saying_why(tmp_path, ci, status, outcome):
    test = tmp_path / "test_page.py"
    test.write_text("from tests.pipeline.web.conftest import browser\ndef test(browser): pass\n")
    command = [sys.executable, "-m", "pytest", "-c", ROOT / "pyproject.toml", "-p", "no:cacheprovider", test]
    environment = os.environ | {"PATH": str(tmp_path), "CI": ci, "COLUMNS": "300"}
    result = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    reason = result.stdout.splitlines()[-2]
    assert result.returncode == status
    assert reason.startswith(outcome) and "no Chromium" in reason
