import argparse
import json
from pathlib import Path

import pytest

from aginao.errors import InputError
from aginao.pipeline.commands import vm
from tests.stages.codelet.samples import FIGURE_13

FIGURE_13_ROWS = """\
0000 MOV A,var1[00]     0000 0000 N P 0000
0005 CMP A,var2[00]     0008 0000 N P 0000
0010 APPEND A           0008 0000 Z P 0000
0011 JNZ 0015           0008 0000 Z P 0000      0008
0014 RET                0008 0000 Z P 0000      0008
"""


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs `vm` as a subcommand on a listing with ` / ` between its lines, and returns what it prints."""
    monkeypatch.chdir(tmp_path)

    def run(listing, *options):
        (tmp_path / "main.asm").write_text(listing.replace(" / ", "\n"))
        parser = argparse.ArgumentParser()
        vm.add_arguments(parser.add_subparsers().add_parser("vm"))
        assert vm.main(parser.parse_args(["vm", "main.asm", *options])) == 0
        printed = capsys.readouterr().out
        return json.loads(printed) if "--json" in options else printed

    return run


def test_the_trace_is_figure_13(command):
    assert command(FIGURE_13, "--input", "8", "--input", "0008") == (
        f"sources:2 outmax:16 memmax:1\n{FIGURE_13}\n\nvar1 = 0008\nvar2 = 0008\n"
        f"                        acc  idx  Z M MEM       OUT\n{FIGURE_13_ROWS}\n"
        "outcome = terminated\noutput = 0008\n"
    )


def test_the_examples_in_the_manual_run(command):
    session, summing = (Path(__file__).parents[3] / "docs/reference/vm.md").read_text().split("```\n")[1:4:2]
    assert command(FIGURE_13, "--input", "8", "--input", "8") == session.split("\n", 1)[1]
    assert command(summing, "--input", "-3,4,10", "--json")["output"] == [11]


def test_json_has_an_object_for_each_executed_instruction(command):
    result = command(FIGURE_13, "--input", "8", "--input", "9,1", "--json")
    assert (result["outcome"], result["output"], result["fault"]) == ("exited", [8], None)
    assert [step["offset"] for step in result["trace"]] == [0, 5, 10, 11, 15]
    assert result["trace"][-1] == {
        "depth": 0,
        "offset": 15,
        "instruction": "EXIT",
        "acc": 8,
        "idx": 0,
        "zero": False,
        "minus": True,
        "memory": [0],
        "output": [8],
        "sleep_ms": 0,
    }


@pytest.mark.parametrize(
    ("text", "words"),
    [("-3,4", [-3, 4]), ("-3", [-3]), ("-0x10", [-16]), ("", []), (" 1, 2  010 ", [1, 2, 10])],
)
def test_input_vectors(command, text, words):
    assert command("APPENDV var1 / RET", "--input", text, "--json")["output"] == words


def test_without_a_header_unread_inputs_are_allowed(command):
    assert command("SAV [0],5 / RET", "--input", "1", "--input", "2", "--json")["output"] == [5]


def test_an_endless_loop_runs_out_of_resources(command):
    result = command("JMP 0", "--resources", "25", "--json")
    assert (result["outcome"], len(result["trace"])) == ("out_of_resources", 25)


def test_a_fault_says_why(command):
    printed = command("MOV A,var1[2] / RET", "--input", "1,2")
    assert "outcome = faulted: index 2 is outside var1, of size 2" in printed


def test_wait_is_shown_and_resumed(command):
    printed = command("MOVI A,30000 / WAIT A / APPEND A / RET")
    assert "0003 WAIT A ; sleeps 30000 ms" in printed
    assert printed.endswith("outcome = terminated\noutput = 30000\n")


@pytest.mark.parametrize("delays", [["--delay", "5,40"], ["--delay", "5", "--delay", "40"]])
def test_delays_and_memory(command, delays):
    listing = "DELAY A,var2 / MEMSAVI [0],A / MEMMOVI A,[1] / APPEND A / RET"
    result = command(listing, "--input", "", "--input", "", *delays, "--memory", "-1,-2,3", "--json")
    assert (result["output"], result["memory"]) == ([-2], [40, -2, 3])


def test_callees_form_a_chain_and_are_indented(command, tmp_path):
    (tmp_path / "relay.asm").write_text("CALL\nINC A\nAPPEND A\nRET")
    (tmp_path / "leaf.asm").write_text("APPENDV var1\nRET")
    printed = command(
        "CALL / APPEND A / RET", "--input", "6", "--callee", "relay.asm", "--callee", "leaf.asm"
    )
    assert "\n    0000 APPENDV var1 " in printed
    assert printed.endswith("output = 0007\n")


@pytest.mark.parametrize(
    ("listing", "options", "message"),
    [
        ("RET / JUMP 0", [], "main.asm: line 2: unknown instruction"),
        (FIGURE_13, ["--input", "1"], "takes 2 but was given 1"),
        ("sources:1 / RET", ["--input", "1"] * 2, "takes 1 but was given 2"),
        ("RET", ["--input", "1"] * 5, "too many input vectors: 5, where the limit is 4"),
        ("RET", ["--input", ",".join("1" * 17)], "too many words in an input vector: 17"),
        ("RET", ["--input", "1,,2"], "--input: '' is not a whole number"),
        ("RET", ["--input", "1.5"], "--input: '1.5' is not a whole number"),
        ("RET", ["--input", "40000"], "--input: 40000 does not fit"),
        ("RET", ["--delay", "1"], "too many delays"),
        ("RET", ["--input", "1", "--delay", "-1"], "a delay is 0 ms or more"),
        ("memmax:1 / RET", ["--memory", "1,2"], "too many words of static memory: 2"),
        ("RET", ["--memory", ",".join("1" * 17)], "too many words of static memory: 17"),
        ("RET", ["--resources", "-1"], "resources are 0 to 100000"),
        ("RET", ["--resources", "100001"], "resources are 0 to 100000"),
        ("RET", ["--callee", "main.asm"] * 4, "too many callees: 4"),
        ("RET", ["--callee", "missing.asm"], "cannot read missing.asm"),
    ],
)
def test_bad_input(command, listing, options, message):
    with pytest.raises(InputError, match=message):
        command(listing, *options)
