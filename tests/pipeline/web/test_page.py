"""The page in a real browser, and its server beside a real run."""

import os
import re
import signal
import socket
import urllib.error
import urllib.request
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

import aginao
from tests.pipeline.sources import test_declared
from tests.pipeline.web.browsing import api, open_concept, serving, visit
from tests.product import (
    PATIENCE_S,
    SMALL,
    children_of,
    finished_here,
    here,
    is_alive,
    running_summary,
    wait_for,
)
from tests.things import FPS, shown

pytestmark = pytest.mark.slow

MARKUP = "<img src=x onerror=alert(1)><b>"
LIGHT = (
    "--source",
    "shapes",
    "--size",
    "80x60",
    "--set",
    "sensory.most_rate=20000",
    "sensory.start_rate=20000",
    "sensory.event_rate=20000",
    "selection.round_s=1",
)

expect.set_options(timeout=1000 * PATIENCE_S)


def server_kept(process):
    """Holds the server's standard input open. It would else stay just a second for a slow browser."""
    for pid in children_of(process.pid):
        if b"aginao.pipeline.web.server" in Path(f"/proc/{pid}/cmdline").read_bytes():
            return open(f"/proc/{pid}/fd/0", "wb")
    raise AssertionError("there is no server")


def status_of(address):
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address) as answer:
            return answer.status
    except urllib.error.HTTPError as error:
        return error.code


def changes(read):
    first = read()
    wait_for(lambda: read() != first)


def drawn(page, canvas):
    return lambda: page.locator(canvas).evaluate("canvas => canvas.toDataURL()")


def opens(page, rank):
    """A live concept may have had no input lately."""
    name = page.locator("#rows a").nth(rank).inner_text()
    page.locator("#rows a").nth(rank).click()
    expect(page.locator("#title")).to_have_text(f"Concept {name}")
    expect(page.locator("#tried")).not_to_contain_text("Running")
    return "tries" in page.locator("#tried").inner_text()


def click_to_a_parent(page):
    page.click("#to-concepts")
    page.select_option("[name=kind]", "codelet")
    page.fill("[name=least_uses]", "1")
    page.fill("[name=most_level]", "1")
    page.get_by_role("button", name="Uses").click()
    expect(page.locator("#columns")).to_contain_text("Uses ↓")
    assert any(opens(page, rank) for rank in range(10))
    expect(page.locator("#code")).to_contain_text("RET")
    expect(page.locator("#trace table")).to_contain_text("0000 ")
    page.locator("#graph a.sensor").first.click()
    expect(page.locator("#facts")).to_contain_text("level 0")
    expect(page.locator("#sentence")).to_contain_text("Passes on every")


def browse_fifty_portraits(page):
    expect(page.locator("#level-keys")).to_contain_text("level012")
    page.click("#to-concepts")
    expect(page.locator("#shelves h3").first).to_contain_text("level 1")
    changes(page.locator("#copied").inner_text)
    assert [rank for rank in range(50) if not open_concept(page, rank)] == []
    page.click("#again")
    expect(page.locator("#tried")).to_contain_text("tries")
    part = page.locator("#parts a").last.get_attribute("href").rpartition("/")[2]
    page.locator("#parts a").last.click()
    expect(page.locator("#title")).to_have_text(f"Concept #{part}")
    page.click("#to-camera")
    expect(page.locator("#overlaid")).to_contain_text(re.compile(f"#{part} matches at [1-9]"))


def test_a_live_run_is_shown_until_it_stops(browser, tmp_path):
    out = tmp_path / MARKUP
    with (
        serving("--out", out, *SMALL, *LIGHT) as (process, address),
        server_kept(process),
        visit(browser, address) as page,
    ):
        expect(page.locator("#state")).to_have_text("running")
        expect(page.locator("#name")).to_have_text(MARKUP)
        expect(page.locator(".stage")).to_have_count(len(running_summary(out, process)["stages"]))
        changes(page.locator("#figures").inner_text)
        changes(drawn(page, "#camera"))
        changes(lambda: page.locator("#reward .js-line").get_attribute("d"))
        wait_for(lambda: page.request.get(api(address, "concepts?least_worth=0.01")).json()["found"] > 60)
        browse_fifty_portraits(page)
        click_to_a_parent(page)
        process.kill()
        expect(page.locator("#state")).to_have_text("engine stopped")


def test_ctrl_c_ends_a_visited_run_and_its_server(tmp_path):
    with serving("--out", tmp_path, *SMALL, *LIGHT) as (process, address):
        running_summary(tmp_path, process)
        assert status_of(api(address, "now")) == 200
        family = children_of(process.pid)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 0
        assert not any(map(is_alive, family))


@pytest.mark.parametrize("reward", ["prediction", "contrast"])
def test_a_saved_mind_is_shown(browser, tmp_path, reward):
    out = tmp_path / MARKUP
    summary = finished_here(out, "--lockstep", "--seconds", 7, "--reward", reward, *LIGHT)
    with serving("inspect", out) as (_, address), visit(browser, address) as page:
        expect(page.locator("#state")).to_have_text("saved")
        expect(page.locator("#name")).to_have_text(MARKUP)
        expect(page.locator("#figures")).to_contain_text(f"{summary['concepts']:,}")
        expect(page.locator("#figures")).to_contain_text(
            f"on trial{summary['concepts_by_state']['on_trial']:,}"
        )
        expect(page.locator(".stage")).to_have_count(len(summary["stages"]))
        expect(page.locator("#structure .js-line")).to_have_count(1)
        changes(drawn(page, "#camera"))
        click_to_a_parent(page)


def test_only_the_printed_address_opens_the_page_and_its_token_is_left_nowhere(browser, tmp_path):
    with serving("--lockstep", "--out", tmp_path, *SMALL, *LIGHT) as (process, address):
        root, _, token = address.partition("?token=")
        assert [status_of(root), status_of(f"{root}api/now")] == [403, 403]
        running_summary(tmp_path, process)
        with visit(browser, f"{address}#concepts") as page:
            sent = []
            page.on("request", sent.append)
            page.reload()
            expect(page.locator("#name")).to_have_text(tmp_path.name)
            assert sent and not any(request.header_value("referer") for request in sent)
            assert page.context.cookies() == []
        family = process.pid, *children_of(process.pid)
        places = [Path(f"/proc/{pid}/{name}") for pid in family for name in ("cmdline", "environ")]
        places += Path("/dev/shm").glob(f"aginao-{process.pid}-*")
        assert [path for path in places if token.encode() in path.read_bytes()] == []
    assert [path for path in tmp_path.iterdir() if token.encode() in path.read_bytes()] == []
    with serving("inspect", tmp_path) as (_, again):
        root = again.partition("?")[0]
        assert [status_of(own) for own in (again, root, f"{root}api/now?token={token}")] == [200, 403, 403]


def test_a_run_outlives_its_server(tmp_path):
    with serving("--lockstep", "--out", tmp_path, *SMALL, *LIGHT) as (process, _):
        (server,) = children_of(process.pid)
        os.kill(server, signal.SIGKILL)
        then_s = running_summary(tmp_path, process)["seconds"]
        running_summary(tmp_path, process, lambda summary: summary["seconds"] > then_s)
    assert process.returncode == 0


def test_a_server_does_not_outlive_a_killed_run(tmp_path):
    with serving("--lockstep", "--out", tmp_path, *SMALL, *LIGHT) as (process, _):
        (server,) = children_of(process.pid)
        process.kill()
        wait_for(lambda: not is_alive(server))


@pytest.mark.parametrize("command", [("run", "--out"), ("inspect",)])
def test_a_busy_port_is_refused_before_anything_starts(tmp_path, command):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        result = here(*command, tmp_path / "out", "--web", port)
    assert result.returncode == 2
    assert result.stderr == f"error: port {port} is in use; give --web another, or 0 for a free one\n"
    assert not (tmp_path / "out").exists()


def test_a_name_that_is_typed_on_the_page_is_learned_and_marked(browser, tmp_path):
    np.savez(tmp_path / "clip.npz", frames=shown("ball", 10 * FPS, 0)[0], fps=FPS)
    words = "--source", tmp_path / "clip.npz", "--seconds", 1000, "--out", tmp_path / "run", *SMALL
    white = """() => { const c = document.getElementById("camera");
        return new Uint32Array(c.getContext("2d").getImageData(0, 0, c.width, c.height).data.buffer)
            .filter((pixel) => pixel === 0xffffffff).length; }"""
    with serving(*words) as (_, address), visit(browser, address) as page:
        page.wait_for_selector("[data-state='running'] #teach")
        for line, answer in (("-cup", "has no name 'cup'"), ("<b>ball", "<b>ball (")):
            assert page.evaluate(white) == 0
            page.fill("#new-name", line)
            page.keyboard.press("Enter")
            page.locator("#named").get_by_text(answer).wait_for()
        wait_for(lambda: page.evaluate(white) > 500)
        with pytest.raises(urllib.error.HTTPError, match="403"):
            urllib.request.urlopen(address.partition("?")[0] + "api/names", b'{"name": "x"}')
    assert aginao.load(tmp_path / "run").overview()["names"] == ["<b>ball"]


def test_the_page_speaks_in_a_declared_bodys_words(browser, tmp_path):
    source = f"{test_declared.__file__.removesuffix('.py')}:Crane"
    finished_here(tmp_path, "selection.round_s=2", "--source", source, "--lockstep", "--seconds", 20)
    table = aginao.load(tmp_path).concepts()
    of_events = table["id"][(table["senses"] == "dvs") & (table["kind"] == "codelet") & ~table["on_trial"]]
    with serving("inspect", tmp_path, "--source", source) as (_, address), visit(browser, address) as page:
        expect(page.locator("#joints span", has_text="f")).to_have_text(["fx", "fy", "fz"])
        expect(page.locator("#views figcaption")).to_have_text(["wrist", "dvs"])
        page.evaluate(f"location.hash = 'concepts/{of_events[0]}'")
        expect(page.locator("#sentence")).to_contain_text("event in dvs")
        expect(page.locator("#facts")).to_contain_text("as it passed its trial")
        expect(page.locator("#tried")).to_contain_text("Matched")
