/* A plain switch interpreter of the instruction set in docs/reference/vm.md, which shares no code with ours.
 * WAIT resumes at once. */

#include <stdint.h>
#include <string.h>

enum { MAX_INPUTS = 4, MAX_WORDS = 16, MEMORY_WORDS = 16, CODE_BYTES = 120, MAX_DEPTH = 3 };
enum { TERMINATED, EXITED, FAULTED, OUT_OF_RESOURCES };

enum {
    MOV_A_IDX, MOV_IDX_A, ADD_A_IDX, SUB_A_IDX, CMP_A_IDX, XCHG,
    MOVI_A, ADDI_A, SUBI_A, CMPI_A, MOVI_IDX, ADDI_IDX, SUBI_IDX, CMPI_IDX,
    MOVX, ADDX, SUBX, CMPX, MOV_VAR, ADD_VAR, SUB_VAR, CMP_VAR,
    APPEND, SAVI, SAVX, SAV, ADDSAVI, ADDSAVX, ADDSAV,
    MEMMOVI, MEMMOVX, MEMSAVI, MEMSAVX, MEMSAV,
    INC_A, DEC_A, INC_IDX, DEC_IDX, NEG, DELAY, WAIT, SIZE_A, SIZE_IDX,
    FLAGS_A, FLAGS_IDX, FLAGSX, FLAGS_VAR,
    RET, EXIT, EXITZ, EXITNZ, EXITM, CALL, JMP, JZ, JNZ, JM,
    EXITP, JP, ABS, SHL, SHR, ANDI, APPENDV, PIPE,
};

typedef int16_t word; /* gcc wraps on conversion */

/* A vector is its delay, its size and then its words. Inputs are read where they lie. Every vector has
 * MAX_WORDS of slack behind it, as copies of a fixed length need no branch. */
enum { DELAY_MS, SIZE, WORDS, VECTOR_WORDS = WORDS + 2 * MAX_WORDS, COPY_BYTES = MAX_WORDS * 2 };

/* A runtime's record is its program's number, its resources and then one vector for each input. */
enum { RESOURCES = 2, FIRST_INPUT };

typedef struct {
    uint8_t length, inputs, output_max, memory_size;
    int32_t callee; /* -1: none */
    uint8_t code[CODE_BYTES];
} Program;

typedef struct {
    const Program *programs;
    word *memory; /* MEMORY_WORDS for each program */
    int cost;     /* of one instruction */
} Mind;

typedef struct {
    word outcome, resources, output[VECTOR_WORDS];
} Result;

static int call(const Mind *, int number, const word **var, unsigned inputs, int depth, int *left, word *first);

static inline word word_at(const uint8_t *code) {
    word value;
    memcpy(&value, code, sizeof value);
    return value;
}

#define END(how) do { *left = resources; return (how); } while (0)
#define CHECK(holds) do { if (__builtin_expect(!(holds), 0)) END(FAULTED); } while (0)
#define ONE_PARAMETER CHECK(pc + 2 <= length); p = word_at(code + pc); pc += 2
#define TWO_PARAMETERS CHECK(pc + 4 <= length); p = word_at(code + pc); q = word_at(code + pc + 2); pc += 4
#define VECTOR CHECK((unsigned)p <= inputs)
#define READ(index) VECTOR; CHECK((unsigned)(index) < (unsigned)var[p][SIZE]); value = var[p][WORDS + (index)]
#define GROW(index) \
    CHECK((unsigned)(index) < output_max); \
    memset(output + WORDS + output[SIZE], 0, COPY_BYTES); \
    output[SIZE] = output[SIZE] > (index) ? output[SIZE] : (index) + 1
#define CELL(index) CHECK((unsigned)(index) < program->memory_size)

/* var[0] is the output. Z is `flags == 0` and M is `flags < 0`. */
static inline __attribute__((always_inline)) int
interpret(const Mind *mind, int number, const word **var, unsigned inputs, int depth, int *left, word *output) {
    const Program *program = mind->programs + number;
    const uint8_t *code = program->code;
    const unsigned length = program->length;
    const int cost = mind->cost;
    word *memory = mind->memory + (size_t)number * MEMORY_WORDS;
    word a = 0, idx = 0, flags = 1, p, q, value, piped[VECTOR_WORDS];
    unsigned pc = 0, output_max = program->output_max;
    int resources = *left;

    var[0] = output;
    output[SIZE] = 0;
    for (;;) {
        if (__builtin_expect(resources < cost, 0)) END(OUT_OF_RESOURCES);
        resources -= cost;
        CHECK(pc < length);
        switch (code[pc++]) {
        case MOV_A_IDX: a = idx; break;
        case MOV_IDX_A: idx = a; break;
        case ADD_A_IDX: flags = a += idx; break;
        case SUB_A_IDX: flags = a -= idx; break;
        case CMP_A_IDX: flags = a - idx; break;
        case XCHG: value = a; a = idx; idx = value; break;
        case MOVI_A: ONE_PARAMETER; a = p; break;
        case ADDI_A: ONE_PARAMETER; flags = a += p; break;
        case SUBI_A: ONE_PARAMETER; flags = a -= p; break;
        case CMPI_A: ONE_PARAMETER; flags = a - p; break;
        case MOVI_IDX: ONE_PARAMETER; idx = p; break;
        case ADDI_IDX: ONE_PARAMETER; flags = idx += p; break;
        case SUBI_IDX: ONE_PARAMETER; flags = idx -= p; break;
        case CMPI_IDX: ONE_PARAMETER; flags = idx - p; break;
        case MOVX: ONE_PARAMETER; READ(idx); a = value; break;
        case ADDX: ONE_PARAMETER; READ(idx); flags = a += value; break;
        case SUBX: ONE_PARAMETER; READ(idx); flags = a -= value; break;
        case CMPX: ONE_PARAMETER; READ(idx); flags = a - value; break;
        case MOV_VAR: TWO_PARAMETERS; READ(q); a = value; break;
        case ADD_VAR: TWO_PARAMETERS; READ(q); flags = a += value; break;
        case SUB_VAR: TWO_PARAMETERS; READ(q); flags = a -= value; break;
        case CMP_VAR: TWO_PARAMETERS; READ(q); flags = a - value; break;
        case APPEND: CHECK((unsigned)output[SIZE] < output_max); output[WORDS + output[SIZE]++] = a; break;
        case SAVI: ONE_PARAMETER; GROW(p); output[WORDS + p] = a; break;
        case SAVX: GROW(idx); output[WORDS + idx] = a; break;
        case SAV: TWO_PARAMETERS; GROW(p); output[WORDS + p] = q; break;
        case ADDSAVI: ONE_PARAMETER; GROW(p); output[WORDS + p] += a; break;
        case ADDSAVX: GROW(idx); output[WORDS + idx] += a; break;
        case ADDSAV: TWO_PARAMETERS; GROW(p); output[WORDS + p] += q; break;
        case MEMMOVI: ONE_PARAMETER; CELL(p); a = memory[p]; break;
        case MEMMOVX: CELL(idx); a = memory[idx]; break;
        case MEMSAVI: ONE_PARAMETER; CELL(p); memory[p] = a; break;
        case MEMSAVX: CELL(idx); memory[idx] = a; break;
        case MEMSAV: TWO_PARAMETERS; CELL(p); memory[p] = q; break;
        case INC_A: flags = ++a; break;
        case DEC_A: flags = --a; break;
        case INC_IDX: flags = ++idx; break;
        case DEC_IDX: flags = --idx; break;
        case NEG: flags = a = -a; break;
        case DELAY: ONE_PARAMETER; VECTOR; CHECK(p != 0); a = var[p][DELAY_MS]; break;
        case WAIT: CHECK(depth == 0); break;
        case SIZE_A: ONE_PARAMETER; VECTOR; a = var[p][SIZE]; break;
        case SIZE_IDX: ONE_PARAMETER; VECTOR; idx = var[p][SIZE]; break;
        case FLAGS_A: flags = a; break;
        case FLAGS_IDX: flags = idx; break;
        case FLAGSX: ONE_PARAMETER; READ(idx); flags = value; break;
        case FLAGS_VAR: TWO_PARAMETERS; READ(q); flags = value; break;
        case RET: END(TERMINATED);
        case EXIT: END(EXITED);
        case EXITZ: if (flags == 0) END(EXITED); break;
        case EXITNZ: if (flags != 0) END(EXITED); break;
        case EXITM: if (flags < 0) END(EXITED); break;
        case EXITP: if (flags >= 0) END(EXITED); break;
        case JMP: ONE_PARAMETER; pc = p; break;
        case JZ: ONE_PARAMETER; if (flags == 0) pc = p; break;
        case JNZ: ONE_PARAMETER; if (flags != 0) pc = p; break;
        case JM: ONE_PARAMETER; if (flags < 0) pc = p; break;
        case JP: ONE_PARAMETER; if (flags >= 0) pc = p; break;
        case ABS: flags = a = a < 0 ? -a : a; break;
        case SHL: ONE_PARAMETER; flags = a = (unsigned)a << (p & 15); break;
        case SHR: ONE_PARAMETER; flags = a >>= p & 15; break;
        case ANDI: ONE_PARAMETER; flags = a &= p; break;
        case APPENDV: {
            ONE_PARAMETER; VECTOR;
            word copy[MAX_WORDS]; /* the vector may be the output itself */
            unsigned size = output[SIZE] + var[p][SIZE];
            memcpy(copy, var[p] + WORDS, COPY_BYTES);
            memcpy(output + WORDS + output[SIZE], copy, COPY_BYTES);
            output[SIZE] = size < output_max ? size : output_max;
            break;
        }
        case PIPE:
            ONE_PARAMETER; CHECK((unsigned)p <= MAX_WORDS);
            memcpy(piped, output, sizeof piped);
            piped[DELAY_MS] = output[SIZE] = a = idx = 0;
            var[1] = piped, inputs = 1, output_max = p, flags = 1;
            break;
        case CALL: {
            CHECK(depth < MAX_DEPTH && program->callee >= 0);
            int rest = resources;
            word first;
            int outcome = call(mind, program->callee, var, inputs, depth + 1, &rest, &first);
            resources = rest;
            if (outcome > EXITED) END(outcome);
            a = first, flags = outcome == TERMINATED;
            break;
        }
        default: END(FAULTED);
        }
    }
}

static int call(const Mind *mind, int number, const word **var, unsigned inputs, int depth, int *left, word *first) {
    const word *own[1 + MAX_INPUTS];
    word output[VECTOR_WORDS];
    memcpy(own, var, sizeof own);
    if (inputs > mind->programs[number].inputs) inputs = mind->programs[number].inputs;
    int outcome = interpret(mind, number, own, inputs, depth, left, output);
    *first = outcome == TERMINATED && output[SIZE] ? output[WORDS] : 0;
    return outcome;
}

void run_all(const Program *programs, word *memory, int cost, const word *record, int64_t count, Result *result) {
    const Mind mind = {programs, memory, cost};
    for (; count > 0; count--, result++) {
        const word *var[1 + MAX_INPUTS];
        int32_t number;
        memcpy(&number, record, sizeof number);
        int left = record[RESOURCES];
        unsigned inputs = programs[number].inputs;
        record += FIRST_INPUT;
        for (unsigned input = 1; input <= inputs; input++, record += WORDS + record[SIZE]) var[input] = record;
        result->outcome = interpret(&mind, number, var, inputs, 0, &left, result->output);
        result->resources = left;
    }
}
