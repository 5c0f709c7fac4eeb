import json

import pytest

from aginao.errors import InputError
from aginao.pipeline.inspection.mind_view import MindView, rows_of
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.web.app import application
from aginao.pipeline.web.curves import MOST_POINTS, Curves
from aginao.pipeline.web.saved import Saved


def client_of(backend):
    client = application(backend, "right").test_client()
    client.environ_base["HTTP_AUTHORIZATION"] = "token right"
    return client


@pytest.fixture(scope="module")
def client(grown, tmp_path_factory):
    return client_of(Saved(grown, tmp_path_factory.mktemp("mind")))


def test_every_route_but_the_scripts_needs_the_token(client):
    stranger = client.application.test_client()
    paths = {rule.rule.replace("<int:concept_id>", "1") for rule in client.application.url_map.iter_rules()}
    for path in paths - {"/plotly.js", "/static/<path:filename>"}:
        for query in ("", "?token=", "?token=wrong", "?token=righ", "?token=%C3%A9%FF"):
            assert {stranger.open(path + query, method=way).status_code for way in ("GET", "HEAD")} == {403}
        assert stranger.get(path, headers={"Authorization": "token é"}).status_code == 403
    assert stranger.get("/api/concepts?token=right&sort=id").json["rows"]
    assert stranger.get("/api/now").status_code == 403


def test_only_get_for_a_local_name_is_answered(client):
    assert "default-src 'none'" in client.get("/api/now").headers["Content-Security-Policy"]
    assert client.get("/api/now", headers={"Host": "127.0.0.1:9000"}).status_code == 200
    assert client.get("/api/now", headers={"Host": "elsewhere.invalid"}).status_code == 400
    assert {client.open("/api/now", method=way).status_code for way in ("POST", "PUT", "OPTIONS")} == {405}


def test_the_list_is_filtered_sorted_and_paged(client, grown):
    rows = [r for r in rows_of(grown.concepts()) if 1 <= r["level"] <= 2 and "pixel" in r["senses"]]
    rows = [row for row in rows if grown.mind.age_s - row["born_s"] >= 0.5]
    page = client.get(
        "/api/concepts?sort=uses&start=3&sense=pixel&least_level=1&most_level=2&least_age_s=0.5"
    )
    assert 3 < page.json["found"] == len(rows) < page.json["total"]
    assert [r["id"] for r in page.json["rows"]] == [r["id"] for r in sorted(rows, key=lambda r: -r["uses"])][
        3:53
    ]


def test_bad_requests_say_why(client):
    assert client.get("/api/concepts?sort=colour").json["error"].startswith("sort: ")
    assert client.get(f"/api/concepts/{10**30}").json == {"absent": f"this mind has no concept {10**30}"}


@pytest.mark.slow
def test_concepts_of_every_kind_can_be_opened(client, grown):
    ids = grown.mind.concepts["id"].tolist()
    for concept_id in ids[:: len(ids) // 40]:
        concept = client.get(f"/api/concepts/{concept_id}").json
        assert {node["id"] for node in concept["nodes"]} <= {concept_id, *grown.ancestry(concept_id)}
    for concept_id in ids[:: len(ids) // 8]:
        report = client.get(f"/api/concepts/{concept_id}/matches").json
        assert "maps" in report or "lacks an input" in report["absent"]


@pytest.mark.parametrize(
    ("source", "reason"), [("gone\udcff.mp4", "no such file"), ("tcp:", "never connects")]
)
def test_a_mind_whose_source_cannot_be_played_is_still_shown(grown, tmp_path, source, reason):
    saved = MindView(
        Checkpoint(grown.mind, grown.config, grown.origins.model_copy(update={"source": source}))
    )
    client = client_of(Saved(saved, tmp_path))
    assert reason in client.get("/api/concepts/1/matches").json["absent"]
    assert reason in client.get("/api/now").json["note"]
    assert client.get("/api/concepts").json["rows"]
    with pytest.raises(InputError, match=reason):
        Saved(grown, tmp_path, source)


@pytest.mark.parametrize("count", [3, 20_000])
def test_curves_are_thinned_and_end_with_the_last_whole_row(tmp_path, count):
    lines = [json.dumps({"age_s": second, "padding": "x" * 600}) for second in range(count)]
    (tmp_path / "metrics.jsonl").write_text("\n".join([*lines[:-1], "damaged", lines[-1], '{"age_s": 1']))
    ages_s = Curves(tmp_path).columns()["age_s"]
    assert ages_s == sorted(set(ages_s)) and (ages_s[0], ages_s[-1]) == (0, count - 1)
    assert min(count, MOST_POINTS // 2) <= len(ages_s) <= MOST_POINTS + 1
