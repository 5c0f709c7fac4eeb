import shutil

import pytest

from aginao.pipeline.config.footage import key_of
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.sources.kinds import SourceKind
from tests.pipeline.sources.recording.takes import FIXTURE


def test_the_kind_is_decided_once_for_every_copy_and_process(tmp_path):
    plan = Plan(source=str(shutil.copy(FIXTURE, tmp_path / "film\udcff.mp4")))
    (tmp_path / "film\udcff.mp4").unlink()
    assert Plan.from_json(plan.to_json()) == plan
    assert plan.model_copy(update={"seed": 1}).kind == SourceKind.RECORDING
    assert Plan(source=plan.source).kind == SourceKind.MEDIA


def test_one_opening_gives_the_size_and_the_length(tmp_path):
    plan = Plan(source=str(shutil.copy(FIXTURE, tmp_path / "a.mcap"))).measured()
    (tmp_path / "a.mcap").unlink()
    assert plan.frame_size() == (32, 24)
    assert plan.measured().length_s == pytest.approx(0.3, abs=0.05)


def test_a_file_keeps_the_key_that_saved_minds_know_it_by():
    assert key_of(Plan(source=str(FIXTURE))) == "133cf208d76b5cd44a82f7ca41b668d2"
