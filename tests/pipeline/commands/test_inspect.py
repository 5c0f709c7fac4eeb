import json
import re
from xml.etree import ElementTree

import pandas as pd
import pytest

from aginao.pipeline.commands.cli import main
from aginao.pipeline.library.mind import load
from tests.product import ROOT

MIND = str(ROOT / "tests" / "fixtures" / "mind-1.mind")


@pytest.fixture(scope="module")
def saved():
    return load(MIND)


@pytest.fixture
def deepest(saved):
    return int(pd.DataFrame(saved.concepts()).sort_values("level")["id"].iloc[-1])


def inspect(capsys, *words):
    assert main(["inspect", MIND, *map(str, words)]) == 0
    return capsys.readouterr().out


def test_the_overview_lists_the_best_concepts(capsys, saved):
    text = inspect(capsys, "--best", 3)
    assert saved.mind.digest() in text
    assert re.findall(r"^ +(\d+) ", text, re.MULTILINE) == list(map(str, saved.best(3)))
    assert all(saved.sentence(concept_id) in text for concept_id in saved.best(3))


def test_a_concept_comes_with_its_ancestry_down_to_the_senses(capsys, saved, deepest):
    parts = inspect(capsys, "--concept", deepest).split("-" * 40)
    assert f"{deepest:07}[" in parts[0] and "sense:" in parts[-1] and len(parts) > 3
    concept = json.loads(inspect(capsys, "--concept", deepest, "--json"))["concept"]
    assert len(concept["ancestry"]) == len(parts) - 1
    assert {link["source"] for link in concept["incoming"]} & set(concept["ancestry"])


def test_exports_hold_the_whole_graph_or_one_ancestry(capsys, tmp_path, saved, deepest):
    inspect(capsys, "--export", tmp_path / "all.GraphML")
    graph, links = ElementTree.parse(tmp_path / "all.GraphML"), pd.DataFrame(saved.links())
    assert [int(node.get("id")) for node in graph.findall(".//{*}node")] == saved.concepts()["id"].tolist()
    assert [int(edge.get("source")) for edge in graph.findall(".//{*}edge")] == links["source"].tolist()
    node = {data.get("key"): data.text for data in graph.find(f".//{{*}}node[@id='{deepest}']")}
    assert (node["code"], node["on_trial"]) == (saved.concept(deepest)["code"], "true")
    assert {key.get("id") for key in graph.findall("{*}key[@for='node']")} == set(node)
    inspect(capsys, "--concept", deepest, "--export", tmp_path / "one.dot")
    assert (tmp_path / "one.dot").read_text().count("shape=") == 1 + len(saved.ancestry(deepest))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([MIND, "--concept", "999999999"], "no concept 999999999"),
        ([MIND, "--export", "graph.png"], "graphml or .dot"),
        ([MIND, "--export", "taken.dot"], "File exists"),
        ([MIND, "--gallery", "taken.dot"], "named .png"),
        ([MIND, "--gallery", "a.png", "--source", "gone.mp4"], "no such file"),
        ([MIND, "--seconds", "3"], "only for --gallery"),
        ([MIND, "--gallery", "a.png", "--sense", "smell"], "none of 'smell'"),
        (["."], "no saved mind"),
        (["missing"], "No such file"),
        (["taken.dot"], "not a checkpoint"),
    ],
)
def test_bad_input_gets_one_line(capsys, tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken.dot").write_text("mine")
    assert main(["inspect", *words]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line and (tmp_path / "taken.dot").read_text() == "mine"
