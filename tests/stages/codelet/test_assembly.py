import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aginao.errors import InputError
from aginao.stages.codelet.assembly import MAX_ASSEMBLED_BYTES, assemble, disassemble
from aginao.stages.codelet.codelet import Codelet
from aginao.stages.codelet.debugger import trace
from aginao.stages.codelet.instructions import INSTRUCTIONS
from aginao.stages.codelet.scalar import Outcome
from tests.stages.codelet import samples
from tests.stages.codelet.samples import FIGURES, program

SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=200)


def offsets(listing):
    return re.findall(r"(?m)^\d+", listing)


@pytest.mark.parametrize("figure", FIGURES)
def test_figures_assemble_to_their_offsets_in_any_spelling(figure):
    codelet, bare = assemble(figure), re.sub(r"(?m)^\d+ ", "", figure)
    assert offsets(disassemble(assemble(bare))) == offsets(figure)
    spaced = re.sub(r"([,\[\]])", r" \1\t", figure)
    for text in (bare, figure.lower(), figure.upper(), spaced, figure.replace("\n", " ; why\r\n\r\n")):
        assert assemble(text) == codelet


@pytest.mark.parametrize("figure", [samples.FIGURE_14_FIRST, samples.FIGURE_14_SECOND])
def test_listings_look_like_figure_14(figure):
    assert disassemble(assemble(figure)) == figure.replace(" exeestimate:7", "")


@pytest.mark.parametrize(
    ("figure", "inputs", "outcome", "output"),
    [
        (samples.FIGURE_8_FIRST, [[4, 5, 6]], Outcome.TERMINATED, [6]),
        (samples.FIGURE_8_FIRST, [[4, 5]], Outcome.FAULTED, []),
        (samples.FIGURE_8_SECOND, [[3], [-3]], Outcome.TERMINATED, [0, -3]),
        (samples.FIGURE_8_SECOND, [[0], [0]], Outcome.FAULTED, [0] * 16),
        (samples.FIGURE_13, [[8], [8]], Outcome.TERMINATED, [8]),
        (samples.FIGURE_13, [[8], [9]], Outcome.EXITED, [8]),
        (samples.FIGURE_14_FIRST, [[0, 0, 0], [1]], Outcome.TERMINATED, [2]),
        (samples.FIGURE_14_FIRST, [[0, 0, 0], [4]], Outcome.EXITED, []),
        (samples.FIGURE_14_SECOND, [[2], [3]], Outcome.TERMINATED, [2]),
        (samples.FIGURE_14_SECOND, [[2], [2]], Outcome.EXITED, []),
    ],
)
def test_figures_run_as_the_paper_describes(figure, inputs, outcome, output):
    result = trace(assemble(figure), inputs)
    assert (result.outcome, result.output) == (outcome, output)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        *(
            (text, [22])
            for text in ("APPEND A", "APPEND, A", "APPEND,A", "append , a # why", "0000: APPEND A")
        ),
        ("MOVI A,0010", [6, 10, 0]),
        ("MOVI A,+0x1F0", [6, 0xF0, 1]),
        ("MOVI A,0xFFFE", [6, 0xFE, 0xFF]),
        ("MOVI A,-2", [6, 0xFE, 0xFF]),
        ("MOV A,var2[03]", [18, 2, 0, 3, 0]),
        ("JZ End / top: / 0003 again: JMP top / end:RET", [54, 6, 0, 53, 3, 0, 47]),
        ("BYTE 200", [200]),
    ],
)
def test_encoding(text, code):
    assert program(text).code == bytes(code)


@pytest.mark.parametrize(
    ("text", "sizes"),
    [
        ("RET", (0, 16, 0)),
        ("SIZE A,var3 / SIZE A,var1 / MEMSAV [4],9", (3, 16, 5)),
        ("MEMMOVX A,[IDX]", (0, 16, 16)),
        ("MEMMOVI A,[99]", (0, 16, 16)),
        ("outmax:2 / SIZE A,var2", (2, 2, 0)),
        ("memmax: 1, Sources: 1 / SIZE A,var9 / MEMSAV [4],9", (1, 16, 1)),
    ],
)
def test_what_the_header_leaves_out_comes_from_the_code(text, sizes):
    codelet = program(text)
    assert (codelet.inputs, codelet.output_max, codelet.memory_size) == sizes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("RET / MEMSAVI [IDX],A", r"line 2: expected MEMSAVI \[int\],A.*did you mean MEMSAVX \[IDX\],A"),
        ("MOV A,5", "line 1: .*did you mean MOVI A,int"),
        ("; why /  / RETN", "line 3: unknown instruction 'RETN'; did you mean RET"),
        ("MOVI A,1 2", "line 1: expected"),
        ("MOVI A,1.5", "line 1: expected"),
        ("RET A", "line 1: expected RET"),
        ("0000 SIZE A,var1 / 0002 RET", "line 2: the offset is printed as 0002 but is 0003"),
        ("0000", "line 1: an instruction is missing"),
        ("MOVI A,32768", "line 1: 32768 does not fit"),
        ("MOVI A,-32769", "line 1: -32769 does not fit"),
        ("MOVI A,0x10000", "line 1: 0x10000 does not fit"),
        ("BYTE 256", "line 1: a byte is 0 to 255"),
        ("RET / JMP away / RET", "line 2: the label 'away' is not defined"),
        ("x: RET / X: RET", "line 2: the label 'x' is defined twice"),
        ("SIZE A,var5", "line 1: a codelet has at most 4 inputs"),
        ("sources:5", "line 1: sources is at most 4"),
        ("outmax:17", "line 1: outmax is at most 16"),
        ("memmax:17", "line 1: memmax is at most 16"),
        ("outmax:-1", "line 1: cannot read 'outmax:-1' in a header"),
        ("sources:1 colour:2", "line 1: cannot read 'colour:2'"),
        ("sources:1 sources:2", "line 1: sources is given twice"),
        ("RET / sources:1", "line 2: a header comes before the code"),
        ("; nothing", "no instructions"),
        pytest.param("MOVI A," + "9" * 5000, "line 1: a statement is longer", id="long number"),
        pytest.param("x:" * 500_000, "line 1: a statement is longer", id="long line"),
    ],
)
def test_errors_name_the_line_and_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        program(text)


def test_code_may_be_as_long_as_a_jump_reaches():
    text = "JMP last\n" + "SAV [0],0\n" * 6552 + "MOVI A,0\nlast: RET"
    codelet = assemble(text)
    assert len(codelet.code) == MAX_ASSEMBLED_BYTES
    assert [step.offset for step in trace(codelet, []).steps] == [0, 32766]
    with pytest.raises(InputError, match="line 6556: the code is longer"):
        assemble(text + "\nRET")


@pytest.mark.parametrize("parameter", [b"\x01\x00", b"\xff\xff", b"\x00\x80"])
def test_every_opcode_round_trips_as_an_instruction(parameter):
    code = b"".join(
        bytes([opcode]) + parameter * (each.size // 2) for opcode, each in enumerate(INSTRUCTIONS)
    )
    listing = disassemble(Codelet(code, 1, 2, 3))
    assert "BYTE" not in listing
    assert assemble(listing) == Codelet(code, 1, 2, 3)


def test_illegal_and_truncated_instructions_are_listed_as_bytes():
    assert disassemble(Codelet(bytes([255, 47, 6]), 1, 1, 0)).splitlines()[1:] == [
        "0000 BYTE 255",
        "0001 RET",
        "0002 BYTE 6",
    ]


@SEEDED
@given(st.builds(Codelet, st.binary(max_size=200), st.integers(0, 4), st.integers(0, 16), st.integers(0, 16)))
def test_any_bytes_round_trip(codelet):
    assert assemble(disassemble(codelet)) == codelet


@st.composite
def damaged_figures(draw):
    text = draw(st.sampled_from(FIGURES))
    at = draw(st.integers(0, len(text)))
    patch = draw(st.text("0123456789-+x:,[] \nA\u0663\u00b2\u0130\u2028", max_size=6))
    return text[:at] + patch + text[at + draw(st.integers(0, 6)) :]


@settings(SEEDED, max_examples=500)
@given(st.text() | damaged_figures())
def test_any_text_assembles_or_gets_a_one_line_error(text):
    try:
        codelet = assemble(text)
    except InputError as error:
        assert re.match(r"line \d+: ", str(error))
        assert len(str(error).splitlines()) == 1
    else:
        assert assemble(disassemble(codelet)) == codelet
