"""Every opcode's effect, flags and faults, on the scalar interpreter."""

import re
from pathlib import Path

import pytest

from aginao.stages.codelet.assembly import notation
from aginao.stages.codelet.debugger import trace
from aginao.stages.codelet.decoding import decode
from aginao.stages.codelet.instructions import INSTRUCTIONS, Operand
from aginao.stages.codelet.scalar import Outcome
from tests.stages.codelet.samples import program

INPUTS, DELAYS_MS = [[10, -20, 32767], [0, 5]], [40, 70]
START = {"acc": 5, "idx": 1, "output": [100], "memory": [7, 8, 9]}
SIGNS = {"minus": -1, "zero": 0, "positive": 1}

# The instruction, how the state before it differs from START, and what it changes.
EFFECTS = [
    ("MOV A,IDX", {}, {"acc": 1}),
    ("MOV IDX,A", {}, {"idx": 5}),
    ("ADD A,IDX", {}, {"acc": 6, "sign": "positive"}),
    ("ADD A,IDX", {"acc": 32767}, {"acc": -32768, "sign": "minus"}),
    ("SUB A,IDX", {}, {"acc": 4, "sign": "positive"}),
    ("SUB A,IDX", {"acc": 1}, {"acc": 0, "sign": "zero"}),
    ("CMP A,IDX", {"idx": 6}, {"sign": "minus"}),
    ("CMP A,IDX", {"acc": -32768}, {"sign": "positive"}),
    ("XCHG A,IDX", {}, {"acc": 1, "idx": 5}),
    ("MOVI A,-300", {}, {"acc": -300}),
    ("ADDI A,-5", {}, {"acc": 0, "sign": "zero"}),
    ("ADDI A,-32768", {"acc": -32768}, {"acc": 0, "sign": "zero"}),
    ("SUBI A,7", {}, {"acc": -2, "sign": "minus"}),
    ("CMPI A,5", {}, {"sign": "zero"}),
    ("MOVI IDX,300", {}, {"idx": 300}),
    ("ADDI IDX,2", {}, {"idx": 3, "sign": "positive"}),
    ("SUBI IDX,2", {}, {"idx": -1, "sign": "minus"}),
    ("CMPI IDX,2", {}, {"sign": "minus"}),
    ("MOVX A,var1[IDX]", {}, {"acc": -20}),
    ("MOVX A,var0[IDX]", {"idx": 0}, {"acc": 100}),
    ("ADDX A,var1[IDX]", {}, {"acc": -15, "sign": "minus"}),
    ("SUBX A,var1[IDX]", {}, {"acc": 25, "sign": "positive"}),
    ("CMPX A,var2[IDX]", {}, {"sign": "zero"}),
    ("MOV A,var2[0]", {}, {"acc": 0}),
    ("MOV A,var0[0]", {}, {"acc": 100}),
    ("ADD A,var1[2]", {}, {"acc": -32764, "sign": "minus"}),
    ("SUB A,var1[0]", {}, {"acc": -5, "sign": "minus"}),
    ("CMP A,var1[1]", {}, {"sign": "positive"}),
    ("APPEND A", {}, {"output": [100, 5]}),
    ("SAVI [0],A", {}, {"output": [5]}),
    ("SAVI [2],A", {}, {"output": [100, 0, 5]}),
    ("SAVX [IDX],A", {"output": [1, 2, 3]}, {"output": [1, 5, 3]}),
    ("SAV [1],-9", {}, {"output": [100, -9]}),
    ("ADDSAVI [0],A", {}, {"output": [105]}),
    ("ADDSAVI [2],A", {}, {"output": [100, 0, 5]}),
    ("ADDSAVX [IDX],A", {"output": [1, 2]}, {"output": [1, 7]}),
    ("ADDSAV [0],32767", {}, {"output": [-32669]}),
    ("MEMMOVI A,[2]", {}, {"acc": 9}),
    ("MEMMOVX A,[IDX]", {}, {"acc": 8}),
    ("MEMSAVI [0],A", {}, {"memory": [5, 8, 9]}),
    ("MEMSAVX [IDX],A", {}, {"memory": [7, 5, 9]}),
    ("MEMSAV [2],-1", {}, {"memory": [7, 8, -1]}),
    ("INC A", {"acc": -1}, {"acc": 0, "sign": "zero"}),
    ("DEC A", {"acc": -32768}, {"acc": 32767, "sign": "positive"}),
    ("INC IDX", {"idx": 32767}, {"idx": -32768, "sign": "minus"}),
    ("DEC IDX", {}, {"idx": 0, "sign": "zero"}),
    ("NEG A", {}, {"acc": -5, "sign": "minus"}),
    ("NEG A", {"acc": -32768}, {"sign": "minus"}),
    ("DELAY A,var2", {}, {"acc": 70}),
    ("WAIT A", {}, {}),
    ("SIZE A,var1", {}, {"acc": 3}),
    ("SIZE A,var0", {"output": []}, {"acc": 0}),
    ("SIZE IDX,var2", {}, {"idx": 2}),
    ("FLAGS A", {"acc": -1}, {"sign": "minus"}),
    ("FLAGS IDX", {"idx": 0}, {"sign": "zero"}),
    ("FLAGS var1[IDX]", {}, {"sign": "minus"}),
    ("FLAGS var2[0]", {}, {"sign": "zero"}),
    ("CALL", {}, {"acc": -20, "sign": "positive"}),
    ("ABS A", {"acc": -7}, {"acc": 7, "sign": "positive"}),
    ("ABS A", {}, {"sign": "positive"}),
    ("ABS A", {"acc": -32768}, {"sign": "minus"}),
    ("SHL A,2", {}, {"acc": 20, "sign": "positive"}),
    ("SHL A,15", {}, {"acc": -32768, "sign": "minus"}),
    ("SHL A,17", {}, {"acc": 10, "sign": "positive"}),
    ("SHR A,1", {"acc": -5}, {"acc": -3, "sign": "minus"}),
    ("SHR A,-1", {}, {"acc": 0, "sign": "zero"}),
    ("ANDI A,6", {}, {"acc": 4, "sign": "positive"}),
    ("ANDI A,0xFF00", {"acc": -1}, {"acc": -256, "sign": "minus"}),
    ("APPENDV var2", {}, {"output": [100, 0, 5]}),
    ("APPENDV var1", {}, {"output": [100, 10, -20]}),
    ("APPENDV var0", {}, {"output": [100, 100]}),
    ("PIPE 2", {}, {"acc": 0, "idx": 0, "output": [], "sign": "positive"}),
]

# The signs of the flags under which the instruction is taken.
CONDITIONS = {"Z": {"zero"}, "NZ": {"minus", "positive"}, "M": {"minus"}, "P": {"zero", "positive"}}
JUMPS = {"JMP": set(SIGNS)} | {f"J{name}": signs for name, signs in CONDITIONS.items()}
EXITS = {"RET": set(), "EXIT": set(SIGNS)} | {f"EXIT{name}": signs for name, signs in CONDITIONS.items()}

# For each kind of operand, parameters and state just out of bounds, and what the debugger says.
NO_VECTOR = [({"n": 3}, "no var3"), ({"n": -1}, "no var-1")]
OUT_OF_BOUNDS = {
    Operand.VAR_AT: [
        *NO_VECTOR,
        ({"i": 3}, "outside var1"),
        ({"i": -1}, "outside var1"),
        ({"n": 0, "i": 1}, "outside var0"),
    ],
    Operand.VAR_IDX: [*NO_VECTOR, ({"idx": 3}, "outside var1"), ({"idx": -1}, "outside var1")],
    Operand.VECTOR: NO_VECTOR,
    Operand.SIZE: NO_VECTOR,
    Operand.DELAY: [*NO_VECTOR, ({"n": 0}, "no delay")],
    Operand.MEMORY_AT: [({"i": 3}, "static memory"), ({"i": -1}, "static memory")],
    Operand.MEMORY_IDX: [({"idx": 3}, "static memory"), ({"idx": -1}, "static memory")],
    Operand.OUTPUT_AT: [({"i": 3}, "outside the output"), ({"i": -1}, "outside the output")],
    Operand.OUTPUT_IDX: [({"idx": 3}, "outside the output"), ({"idx": -1}, "outside the output")],
}
FAULTS = [
    (instruction.syntax.format_map({"n": 1, "i": 0, "k": 1} | values), {"idx": values.get("idx", 1)}, cause)
    for instruction in INSTRUCTIONS
    for operand in (instruction.source, instruction.target)
    for values, cause in OUT_OF_BOUNDS.get(operand, [])
] + [
    ("APPEND A", {"output": [1, 2, 3]}, "full"),
    ("PIPE 17", {}, "not 17"),
    ("PIPE -1", {}, "not -1"),
    ("JMP -1", {}, "offset -0001 is outside"),
    ("JMP 999", {}, "offset 0999 is outside"),
    ("BYTE 65", {}, "byte 65 is no opcode"),
    ("BYTE 6", {}, "ends inside"),
]


def execute(text, state):
    lines = [
        "sources:2 outmax:3 memmax:3",
        *(f"SAV [{index}],{word}" for index, word in enumerate(state["output"])),
        f"MOVI A,{SIGNS[state['sign']]} / FLAGS A / MOVI A,{state['acc']} / MOVI IDX,{state['idx']}",
        f"{text} / RET",
    ]
    callee = program("MOV A,var1[1] / APPEND A / RET")
    return trace(program(" / ".join(lines)), INPUTS, 100, DELAYS_MS, state["memory"], [callee])


def final_state(result):
    step = result.steps[-1]
    sign = {(True, False): "zero", (False, True): "minus", (False, False): "positive"}[step.zero, step.minus]
    return {"acc": step.acc, "idx": step.idx, "output": result.output, "memory": result.memory, "sign": sign}


@pytest.mark.parametrize(("text", "given", "changes"), EFFECTS, ids=[case[0] for case in EFFECTS])
def test_an_instruction_changes_this_and_nothing_else(text, given, changes):
    for sign in SIGNS:
        state = START | {"sign": sign} | given
        result = execute(text, state)
        assert result.outcome == Outcome.TERMINATED
        assert final_state(result) == state | changes
    (decoded,) = decode(program(text).code)
    assert decoded.instruction.sets_flags == ("sign" in changes and not text.startswith("PIPE"))


@pytest.mark.parametrize("sign", SIGNS)
@pytest.mark.parametrize("mnemonic", JUMPS)
def test_jumps(mnemonic, sign):
    state = START | {"sign": sign}
    result = execute(f"{mnemonic} taken / EXIT / taken:", state)
    assert result.outcome == (Outcome.TERMINATED if sign in JUMPS[mnemonic] else Outcome.EXITED)
    assert final_state(result) == state


@pytest.mark.parametrize("sign", SIGNS)
@pytest.mark.parametrize("mnemonic", EXITS)
def test_endings(mnemonic, sign):
    state = START | {"sign": sign}
    result = execute(mnemonic, state)
    assert result.outcome == (Outcome.EXITED if sign in EXITS[mnemonic] else Outcome.TERMINATED)
    assert final_state(result) == state


@pytest.mark.parametrize(("text", "given", "cause"), FAULTS, ids=[case[0] for case in FAULTS])
def test_a_fault_changes_nothing_and_says_why(text, given, cause):
    state = START | {"sign": "minus"} | given
    result = execute(text, state)
    assert result.outcome == Outcome.FAULTED
    assert cause in result.fault
    assert final_state(result) == state


def test_all_65_opcodes_have_a_case():
    texts = [*(case[0] for case in EFFECTS), *(f"{mnemonic} 0" for mnemonic in JUMPS), *EXITS]
    assert {program(text).code[0] for text in texts} == set(range(len(INSTRUCTIONS))) == set(range(65))


def test_pipe_makes_the_output_the_only_input():
    state = START | {"sign": "zero"}
    assert execute("PIPE 3 / DELAY A,var1 / APPEND A / APPENDV var1", state).output == [0, 100]
    assert execute("PIPE 3 / SAVI [1],A", state).output == [0, 0]
    assert "no var2" in execute("PIPE 3 / SIZE A,var2", state).fault
    assert "full" in execute("PIPE 1 / APPEND A / APPEND A", state).fault


@pytest.mark.parametrize(("acc", "sleep_ms"), [(30000, 30000), (0, 0), (-4, 0)])
def test_wait_sleeps_for_a_positive_time_only(acc, sleep_ms):
    assert execute("WAIT A", START | {"sign": "zero", "acc": acc}).steps[-2].sleep_ms == sleep_ms


def test_the_reference_page_lists_the_table():
    page = (Path(__file__).parents[3] / "docs/reference/vm.md").read_text()
    assert re.findall(r"(?m)^\| (\d+) \| `(.+)` \| (\d) \| (.+) \| .+ \|$", page) == [
        (str(opcode), notation(each), str(each.size), "Z M" if each.sets_flags else "-")
        for opcode, each in enumerate(INSTRUCTIONS)
    ]
