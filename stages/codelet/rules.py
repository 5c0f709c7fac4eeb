"""The catalogue of heuristic rules that every generated codelet obeys.

The generator's checker and the tests' verifier implement these statements separately, and are compared.
They use these terms:

- gate: The first six rules are gates, judged in order. A codelet that breaks one breaks that rule alone,
  since the later rules assume it. The other rules are judged independently of each other.
- path: A walk along the control flow, from offset 0 unless another start is given. Every conditional can
  go both ways, whatever the values. RET and EXIT end a path, and a conditional exit may.
- conditional: A jump or exit with a condition: JZ, JNZ, JM, JP, EXITZ, EXITNZ, EXITM, EXITP. Only these
  read the flags.
- forward, backward: A jump is forward if its target is above its own offset, and backward if below.
- section: PIPE instructions cut the code into sections, each PIPE being the last of its section. The
  first has the header's inputs and output_max; one after `PIPE k` has 1 input and output_max k.
- reads: An instruction reads a register that is its source; that is its target, unless it is a move or
  CALL; and IDX if an operand is indexed by IDX. So XCHG reads both registers, and CALL neither.
- writes: An instruction writes the register that is its target, unless it is a comparison. XCHG writes
  both registers. Arithmetic, comparisons, FLAGS and CALL set the flags; moves do not.
- names: An instruction names vector n if it has the operand `var{n}`, in any form.
- set: A register or the flags are set before an instruction if every path to it writes them after the
  path's last PIPE. Likewise the output, which APPEND, APPENDV and the SAV and ADDSAV forms write.
- used: What an instruction writes is used if some path from it reaches a reader with no writer of the
  same register (or of the flags) and no PIPE in between. An instruction reads before it writes.
- dependent: An operand that names a vector other than 0 is dependent on an input (DELAY and SIZE too), as
  are the A and flags that CALL leaves. Constants, var0 and static memory never are, whatever the index. A
  move, XCHG or FLAGS passes on the dependence of its source; arithmetic and comparisons give a dependent
  result and flags if the target or the source is. The output becomes dependent when an instruction writes
  a dependent source to it. Nothing is dependent at offset 0 or after a PIPE. Where paths join, only what
  is dependent on all of them stays so.
- pair: Two instructions next to each other, of which the second is the target of no jump.
- same operand: The same kind of operand with the same parameters. INC and DEC have the operand 1, which
  is not the same operand as a constant 1.
"""

from enum import IntEnum


class Rule(IntEnum):
    """The value is the rule's bit in a mask of broken rules."""

    HEADER = 0
    ENCODING = 1
    JUMP_TARGET = 2
    LAST_INSTRUCTION = 3
    UNREACHABLE = 4
    JUMP_OVER_PIPE = 5
    FIRST_INSTRUCTION = 6
    NO_RETURN = 7
    NO_WAY_OUT = 8
    EXIT_WITHOUT_BRANCH = 9
    A_UNSET = 10
    IDX_UNSET = 11
    FLAGS_UNSET = 12
    A_UNUSED = 13
    IDX_UNUSED = 14
    FLAGS_UNUSED = 15
    JUMP_TO_SELF = 16
    JUMP_TO_NEXT = 17
    JUMP_TO_ENTRY = 18
    LOOP_WITHOUT_FLAGS = 19
    JUMP_BEHIND_RETURN = 20
    JUMP_TO_JUMP = 21
    SAME_ENDINGS = 22
    OUTPUT_UNSET = 23
    OUTPUT_READ_EARLY = 24
    OUTPUT_OVERFLOW = 25
    OUTPUT_OVERWRITTEN = 26
    INPUT_UNUSED = 27
    INDEPENDENT_CONDITION = 28
    DECIDED_CONDITION = 29
    VECTOR_RANGE = 30
    INPUT_INDEX = 31
    OUTPUT_INDEX = 32
    MEMORY_INDEX = 33
    IDX_RANGE = 34
    SHIFT_RANGE = 35
    NEUTRAL_CONSTANT = 36
    DELAY_OPERAND = 37
    MEMORY_UNREAD = 38
    MEMORY_UNWRITTEN = 39
    CANCELLING_PAIR = 40
    FOLDABLE_PAIR = 41
    SELF_COMPARISON = 42
    REDUNDANT_FLAGS = 43
    PIPE_WITHOUT_OUTPUT = 44
    PIPE_SIZE = 45


STATEMENTS: dict[Rule, str] = {
    Rule.HEADER: "The code has 1 to 120 bytes, inputs is 1 to 4, output_max 1 to 16 and memory_size 0 to 16.",
    Rule.ENCODING: "Read from offset 0, the code is a whole number of instructions with legal opcodes.",
    Rule.JUMP_TARGET: "Every jump's target is the offset of an instruction.",
    Rule.LAST_INSTRUCTION: "The last instruction is RET, EXIT or JMP.",
    Rule.UNREACHABLE: "Some path reaches every instruction.",
    Rule.JUMP_OVER_PIPE: "Every jump is in the same section as its target.",
    Rule.FIRST_INSTRUCTION: "The first instruction reads no register, does not name var0, and is not a jump, "
    "an exit, RET, PIPE or ADDSAV.",
    Rule.NO_RETURN: "The code holds a RET.",
    Rule.NO_WAY_OUT: "From every instruction some path reaches RET, EXIT or a conditional exit.",
    Rule.EXIT_WITHOUT_BRANCH: "Every path to an unconditional EXIT passes a conditional jump.",
    Rule.A_UNSET: "A is set before every instruction that reads it.",
    Rule.IDX_UNSET: "IDX is set before every instruction that reads it.",
    Rule.FLAGS_UNSET: "The flags are set before every conditional.",
    Rule.A_UNUSED: "Of every instruction that writes A, that A is used, or it sets flags that are used.",
    Rule.IDX_UNUSED: "Of every instruction that writes IDX, that IDX is used, or it sets flags that "
    "are used.",
    Rule.FLAGS_UNUSED: "The flags of every comparison (CMP, CMPI, CMPX) and of every FLAGS are used.",
    Rule.JUMP_TO_SELF: "No jump targets itself.",
    Rule.JUMP_TO_NEXT: "No jump targets the instruction right after it.",
    Rule.JUMP_TO_ENTRY: "No jump targets offset 0.",
    Rule.LOOP_WITHOUT_FLAGS: "For every backward conditional jump, an instruction at an offset from its "
    "target up to the jump sets the flags.",
    Rule.JUMP_BEHIND_RETURN: "For every RET strictly between a forward jump and its target, the instruction "
    "after that RET is the target of this jump or of a jump at a lower offset than this one.",
    Rule.JUMP_TO_JUMP: "No jump targets a JMP, and no JMP targets a RET or an unconditional EXIT.",
    Rule.SAME_ENDINGS: "The target of a conditional jump and the instruction after the jump are not "
    "both RET, "
    "nor both an unconditional EXIT.",
    Rule.OUTPUT_UNSET: "The output is set before every RET.",
    Rule.OUTPUT_READ_EARLY: "The output is set before every instruction that names var0, and before every "
    "ADDSAV, ADDSAVI and ADDSAVX.",
    Rule.OUTPUT_OVERFLOW: "Before every APPEND and APPENDV, the least size of the output over all paths is "
    "below the section's output_max. Along a path the size is 0 at offset 0 and after a PIPE; APPEND and "
    "APPENDV add 1; a write at constant index i raises it to at least i + 1 and at least 1; "
    "a write at IDX raises it to at least 1.",
    Rule.OUTPUT_OVERWRITTEN: "No pair is a write to the output at a constant index followed by SAV "
    "or SAVI at "
    "that index, or a write to the output at IDX followed by SAVX.",
    Rule.INPUT_UNUSED: "In every section, each of the section's inputs is named by an instruction.",
    Rule.INDEPENDENT_CONDITION: "The flags are dependent before every conditional. Backward jumps are exempt "
    "in a codelet with no MEMMOVI or MEMMOVX, so that a loop can count.",
    Rule.DECIDED_CONDITION: "Before every conditional, one possible sign of the flags meets its "
    "condition and "
    "one does not. Minus, zero and positive are all possible at offset 0, after a PIPE and after an "
    "instruction that sets the flags, except that ABS, and ANDI with a constant of 0 or more, exclude minus. "
    "Each way out of a conditional keeps the signs that lead that way; where paths join, their signs unite.",
    Rule.VECTOR_RANGE: "Every vector named is from 0 to the section's number of inputs.",
    Rule.INPUT_INDEX: "A constant index into a vector other than 0 is at least 0, and is below 16 "
    "in the first "
    "section and below the previous section's output_max in a later one.",
    Rule.OUTPUT_INDEX: "A constant index into the output, written or read as var0, is at least 0 "
    "and below the "
    "section's output_max.",
    Rule.MEMORY_INDEX: "A constant index into static memory is at least 0 and below memory_size; "
    "MEMMOVX and MEMSAVX need a memory_size of 1 or more.",
    Rule.IDX_RANGE: "The constant of MOVI IDX is from 0 to 15.",
    Rule.SHIFT_RANGE: "The constant of SHL and SHR is from 1 to 15.",
    Rule.NEUTRAL_CONSTANT: "The constant that ADDI, SUBI or ADDSAV adds or subtracts is not 0, "
    "and that of ANDI is neither 0 nor -1.",
    Rule.DELAY_OPERAND: "DELAY does not name var0, and stands in the first section only.",
    Rule.MEMORY_UNREAD: "For every write to static memory the code holds a matching read, anywhere. "
    "Two accesses match if their constant indices are equal or either is indexed by IDX.",
    Rule.MEMORY_UNWRITTEN: "For every read of static memory the code holds a matching write, anywhere.",
    Rule.CANCELLING_PAIR: "No pair is NEG twice; XCHG twice; MOV A,IDX and MOV IDX,A in either order; or, in "
    "either order, an addition and a subtraction of the same operand on the same register (as INC A, DEC A).",
    Rule.FOLDABLE_PAIR: "No pair is SHL twice, SHR twice, ANDI twice, ABS twice, or NEG then ABS; nor one of "
    "MOVI, ADDI, SUBI, INC, DEC followed by one of ADDI, SUBI, INC, DEC on the same register.",
    Rule.SELF_COMPARISON: "No pair is a move into A followed by a subtraction from A, or a comparison of A, "
    "with the same operand as its source.",
    Rule.REDUNDANT_FLAGS: "No pair is an instruction other than CALL that writes a register and "
    "sets the flags, "
    "followed by FLAGS of that register.",
    Rule.PIPE_WITHOUT_OUTPUT: "The output is dependent before every PIPE.",
    Rule.PIPE_SIZE: "The constant of PIPE is from 1 to 16.",
}
