"""For each rule: a listing with a gap, what fills it to break the rule, and what fills it to break none."""

from aginao.stages.codelet.rules import Rule

LOAD = "MOV A,var1[0] / "
KEEP = " / APPEND A / RET"
COPY = "APPENDV var1 / "

TWINS = {
    Rule.HEADER: ("sources:1 outmax:{} / " + COPY + "RET", "0", "1"),
    Rule.ENCODING: (LOAD + "BYTE {}" + KEEP, "65", "38"),
    Rule.JUMP_TARGET: (COPY + "FLAGS var1[0] / JZ {} / RET / EXIT", "4", "12"),
    Rule.LAST_INSTRUCTION: (COPY + "FLAGS var1[0] / JZ no / RET / no: {}", "EXITZ", "EXIT"),
    Rule.UNREACHABLE: (COPY + "RET{}", " / RET", ""),
    Rule.JUMP_OVER_PIPE: (
        COPY + "FLAGS var1[0] / JZ {} / SAV [0],1 / near: PIPE 5 / far: " + COPY + "RET",
        "far",
        "near",
    ),
    Rule.FIRST_INSTRUCTION: ("{} / " + COPY + "RET", "SIZE A,var0 / APPEND A", "SIZE A,var1 / APPEND A"),
    Rule.NO_RETURN: (COPY + "top: FLAGS var1[0] / JZ top / {}", "EXIT", "RET"),
    Rule.NO_WAY_OUT: (
        COPY + "FLAGS var1[0] / JZ spin / RET / spin: FLAGS var1[1] / {} / JMP spin",
        "JZ spin2 / SAV [0],1 / spin2: SAV [1],1",
        "EXITZ",
    ),
    Rule.EXIT_WITHOUT_BRANCH: (COPY + "FLAGS var1[0] / {}", "EXITZ / EXIT", "JZ end / EXIT / end: RET"),
    Rule.A_UNSET: (COPY + "{} A,var1[0]" + KEEP, "ADD", "MOV"),
    Rule.IDX_UNSET: (COPY + "{}MOVX A,var1[IDX]" + KEEP, "", "MOVI IDX,1 / "),
    Rule.FLAGS_UNSET: (LOAD + "{}EXITZ" + KEEP, "", "DEC A / "),
    Rule.A_UNUSED: (LOAD + "{} A,var1[1]" + KEEP, "MOV", "ADD"),
    Rule.IDX_UNUSED: ("MOVI IDX,1 / {}" + KEEP, "MOV A,var1[1]", "MOVX A,var1[IDX]"),
    Rule.FLAGS_UNUSED: (LOAD + "CMPI A,9 / {}" + KEEP, "INC A / EXITZ", "EXITZ / INC A"),
    Rule.JUMP_TO_SELF: (COPY + "top: FLAGS var1[0] / own: JZ {} / RET", "own", "top"),
    Rule.JUMP_TO_NEXT: (LOAD + "DEC A / JZ {} / next: NEG A / end: APPEND A / RET", "next", "end"),
    Rule.JUMP_TO_ENTRY: ("entry: " + LOAD + "top: DEC A / JP {}" + KEEP, "entry", "top"),
    Rule.LOOP_WITHOUT_FLAGS: (LOAD + "top: DEC A / body: SAVI [0],A / JP {} / RET", "body", "top"),
    Rule.JUMP_BEHIND_RETURN: (
        LOAD + "APPEND A / DEC A / {} / RET / near: NEG A / far: APPEND A / RET",
        "JM far / JZ near",
        "JM near / JZ far",
    ),
    Rule.JUMP_TO_JUMP: (
        LOAD + "DEC A / JZ other / APPEND A / {} / other: SAVI [1],A / end: RET",
        "JMP end",
        "RET",
    ),
    Rule.SAME_ENDINGS: (COPY + "FLAGS var1[0] / JZ end / {} / end: RET", "RET", "EXIT"),
    Rule.OUTPUT_UNSET: (LOAD + "DEC A / {} / end: RET", "JZ end / APPEND A", "EXITZ / APPEND A"),
    Rule.OUTPUT_READ_EARLY: (LOAD + "{} [0],A / RET", "ADDSAVI", "SAVI"),
    Rule.OUTPUT_OVERFLOW: ("outmax:2 / " + LOAD + "SAVI [{}],A" + KEEP, "1", "0"),
    Rule.OUTPUT_OVERWRITTEN: (LOAD + "SAVI [0],A / SAV [{}],7 / RET", "0", "1"),
    Rule.INPUT_UNUSED: ("sources:2 / " + LOAD + "ADD A,var{}[1]" + KEEP, "1", "2"),
    Rule.INDEPENDENT_CONDITION: (
        COPY + "MEMMOVI A,[0] / {} / MEMSAVI [0],A / EXITM / RET",
        "INC A",
        "ADD A,var1[0]",
    ),
    Rule.DECIDED_CONDITION: (LOAD + "ABS A / {}" + KEEP, "EXITM", "EXITZ"),
    Rule.VECTOR_RANGE: ("sources:1 / " + LOAD + "ADD A,var{}[1]" + KEEP, "2", "1"),
    Rule.INPUT_INDEX: ("MOV A,var1[{}]" + KEEP, "16", "15"),
    Rule.OUTPUT_INDEX: ("outmax:2 / " + LOAD + "SAVI [{}],A / RET", "2", "1"),
    Rule.MEMORY_INDEX: ("memmax:{} / MEMMOVI A,[1] / ADD A,var1[0] / MEMSAVI [1],A" + KEEP, "1", "2"),
    Rule.IDX_RANGE: ("MOVI IDX,{} / MOVX A,var1[IDX]" + KEEP, "16", "15"),
    Rule.SHIFT_RANGE: (LOAD + "SHR A,{}" + KEEP, "16", "15"),
    Rule.NEUTRAL_CONSTANT: (LOAD + "ADDI A,{}" + KEEP, "0", "2"),
    Rule.DELAY_OPERAND: (COPY + "DELAY A,var{}" + KEEP, "0", "1"),
    Rule.MEMORY_UNREAD: ("MEMMOVI A,[0] / MEMSAV [{}],3 / ADD A,var1[0] / MEMSAVI [0],A" + KEEP, "1", "0"),
    Rule.MEMORY_UNWRITTEN: (
        "MEMMOVI A,[0] / ADD A,var1[0] / MEMSAVI [0],A / MEMMOVI A,[{}]" + KEEP,
        "1",
        "0",
    ),
    Rule.CANCELLING_PAIR: (LOAD + "ADD A,var1[1] / SUB A,var1[{}]" + KEEP, "1", "2"),
    Rule.FOLDABLE_PAIR: (LOAD + "SHL A,2 / {} A,1" + KEEP, "SHL", "SHR"),
    Rule.SELF_COMPARISON: (LOAD + "CMP A,var1[{}] / EXITZ" + KEEP, "0", "1"),
    Rule.REDUNDANT_FLAGS: (LOAD + "{}FLAGS A / EXITZ" + KEEP, "DEC A / ", ""),
    Rule.PIPE_WITHOUT_OUTPUT: (LOAD + "WAIT A / {} / PIPE 1 / " + COPY + "RET", "SAV [0],1", "SAVI [0],A"),
    Rule.PIPE_SIZE: (COPY + "PIPE {} / " + COPY + "RET", "17", "16"),
}

# These rules cannot be broken without the others.
COMPANIONS = {
    Rule.FIRST_INSTRUCTION: {Rule.OUTPUT_READ_EARLY},
    Rule.EXIT_WITHOUT_BRANCH: {Rule.NO_RETURN},
    Rule.FLAGS_UNSET: {Rule.INDEPENDENT_CONDITION},
}


GATES = tuple(rule for rule in Rule if rule <= Rule.JUMP_OVER_PIPE)
