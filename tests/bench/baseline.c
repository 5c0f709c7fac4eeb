/* The yardstick of `aginao bench`: one picture's concepts, each as a whole bitmap, in plain loops. It is handed
 * the events, and neither senses nor learns. A concept that is no filter is interpreted at each place. */

#include <stdlib.h>

#include "../stages/codelet/oracle.c"

enum { MARGIN = 72, NO_WORD = -1, GRANT = 64, STRIDE = WORDS + MAX_WORDS };

typedef struct {
    int32_t word, minus, low, high;
} Test;

typedef struct {
    int32_t inputs[MAX_INPUTS]; /* an earlier concept, or -1 less the number of another sense */
    int32_t rows[MAX_INPUTS], columns[MAX_INPUTS];
    int32_t arity, tolerance, counted, filters, absent;
    int32_t bitmap, vectors; /* those that nothing reads share a bitmap, and filters their input's vectors */
    Test own, partner;
} Concept;

/* A row of a bitmap is `line` words, of which the last is empty and lies between it and the next. */
typedef struct {
    int64_t height, line, concepts;
    const Concept *concept; /* the first stands for the events */
    const Program *programs;
    uint64_t *bitmaps;
    uint8_t *planes; /* by word and place */
    word *vectors;   /* by table and place */
    int64_t *counts;
} Picture;

static size_t size_of(const Picture *p) { return p->height * p->line; }

/* The first two are for a join's work. */
static uint64_t *bitmap(const Picture *p, int number) {
    return p->bitmaps + (number + 2) * (size_of(p) + MARGIN * p->line) + MARGIN * p->line;
}

static word *vector(const Picture *p, const Concept *c, int64_t place) {
    return p->vectors + (c->vectors * size_of(p) * 64 + place) * STRIDE;
}

static int level(const Picture *p, int number, int64_t place) { return p->planes[number * size_of(p) * 64 + place]; }

static int is_set(const uint64_t *bits, int64_t place) { return bits[place >> 6] >> (place & 63) & 1; }

static void keep_within(const Picture *p, uint64_t *restrict out, int number, int low, int high) {
    const uint8_t *plane = p->planes + number * size_of(p) * 64;
    low = low < 0 ? 0 : low, high = high > 255 ? 255 : high;
    for (size_t i = 0; i < size_of(p); i++) {
        uint8_t inside[64];
        uint64_t bits = 0, eight;
        for (int b = 0; b < 64; b++) inside[b] = (uint8_t)(plane[64 * i + b] - low) <= (uint8_t)(high - low);
        for (int b = 0; b < 64; b += 8) {
            memcpy(&eight, inside + b, 8);
            bits |= eight * 0x0102040810204080 >> 56 << b;
        }
        out[i] &= low <= high ? bits : 0;
    }
}

static void keep_near(const Picture *p, const Concept *c, uint64_t *restrict out) {
    uint64_t *restrict tall = bitmap(p, -2), *restrict near = bitmap(p, -1);
    const size_t size = size_of(p);
    memset(tall, 0, size * 8), memset(near, 0, size * 8);
    for (int input = 1; input < c->arity; input++)
        for (int down = -c->tolerance; down <= c->tolerance; down++) {
            const uint64_t *from = bitmap(p, p->concept[c->inputs[input]].bitmap) + (c->rows[1] + down) * p->line;
            for (size_t i = 0; i < size; i++) tall[i] |= from[i];
        }
    for (int right = c->columns[1] - c->tolerance; right <= c->columns[1] + c->tolerance; right++) {
        const uint64_t *from = tall + (right >> 6);
        for (size_t i = 0; i < size; i++) near[i] |= from[i] >> (right & 63) | from[i + 1] << 1 << (~right & 63);
    }
    for (size_t i = 0; i < size; i++) out[i] &= c->absent ? ~near[i] : near[i];
}

/* The place of the nearest partner, or -1; or how many there are. `outwards` has the offsets, nearest first. */
static int64_t seek(const Picture *p, const Concept *c, int input, int64_t place, const int8_t *outwards, int counts) {
    const uint64_t *bits = bitmap(p, p->concept[c->inputs[input]].bitmap);
    int64_t side = 2 * c->tolerance + 1, aim = place + c->rows[input] * p->line * 64 + c->columns[input], found = 0;
    for (int i = 0; i < side * side; i++) {
        int64_t at = aim + outwards[2 * i] * p->line * 64 + outwards[2 * i + 1];
        if (!counts && is_set(bits, at)) return at;
        found += is_set(bits, at);
    }
    return counts ? found : -1;
}

static int passes(const Picture *p, const Concept *c, int64_t place, const word *others, const int8_t *outwards) {
    int value = c->inputs[1] < 0 ? others[(-1 - c->inputs[1]) * VECTOR_WORDS + WORDS + c->partner.word]
                                 : level(p, c->partner.word, seek(p, c, 1, place, outwards, 0));
    value -= c->partner.minus == NO_WORD ? 0 : level(p, c->partner.minus, place);
    return c->partner.low <= value && value <= c->partner.high;
}

static int matches(const Picture *p, const Concept *c, int64_t place, const word *others, const int8_t *outwards) {
    const Mind mind = {p->programs, NULL, 1};
    const word *var[1 + MAX_INPUTS] = {0, vector(p, p->concept + c->inputs[0], place)};
    word given[MAX_INPUTS][VECTOR_WORDS], output[VECTOR_WORDS];
    for (int input = 1; input < c->arity; input++) {
        int counts = c->counted >> input & 1, source = c->inputs[input];
        const word *other = others + (source < 0 ? -1 - source : 0) * VECTOR_WORDS;
        int64_t found = source < 0 ? other[SIZE] > 0 : seek(p, c, input, place, outwards, counts);
        given[input][DELAY_MS] = 0, given[input][SIZE] = counts, given[input][WORDS] = found;
        var[1 + input] = counts ? given[input] : source < 0 ? other
                         : found < 0 ? given[input] : vector(p, p->concept + source, found);
    }
    int left = GRANT, outcome = interpret(&mind, c - p->concept, var, c->arity, 0, &left, output);
    if (outcome == TERMINATED) memcpy(vector(p, c, place) + SIZE, output + SIZE, (STRIDE - SIZE) * sizeof(word));
    return outcome == TERMINATED;
}

/* `events` has a row for each word, and `others` a vector for each sense: what a join finds of it. */
void run_moment(const Picture *p, const word *events, int64_t count, int64_t width, const word *others,
                const int8_t (*outwards)[15 * 15 * 2]) {
    const size_t size = size_of(p);
    uint64_t *fired = memset(bitmap(p, 0), 0, size * 8);
    for (int64_t event = 0; event < count; event++) {
        int64_t place = events[event] * p->line * 64 + events[count + event];
        word *own = vector(p, p->concept, place);
        fired[place >> 6] |= 1ull << (place & 63), own[SIZE] = width;
        for (int number = 0; number < width; number++)
            p->planes[number * size * 64 + place] = own[WORDS + number] = events[number * count + event];
    }
    for (const Concept *c = p->concept + 1; c < p->concept + p->concepts; c++) {
        uint64_t *out = memcpy(bitmap(p, c->bitmap), bitmap(p, p->concept[c->inputs[0]].bitmap), size * 8);
        if (c->filters && c->own.word != NO_WORD) keep_within(p, out, c->own.word, c->own.low, c->own.high);
        if (c->filters && c->arity > 1 && c->inputs[1] >= 0) keep_near(p, c, out);
        if (c->filters && c->arity > 1 && c->inputs[1] < 0)
            if ((others[(-1 - c->inputs[1]) * VECTOR_WORDS + SIZE] > 0) == c->absent) memset(out, 0, size * 8);
        if (!c->filters || c->partner.word != NO_WORD)
            for (size_t i = 0; i < size; i++)
                for (uint64_t left = out[i]; left; left &= left - 1) {
                    int64_t place = 64 * i + __builtin_ctzll(left);
                    const int8_t *offsets = outwards[c->tolerance];
                    int kept = c->filters ? passes(p, c, place, others, offsets) : matches(p, c, place, others, offsets);
                    out[i] ^= (left & -left) * !kept;
                }
        int64_t total = 0;
        for (size_t i = 0; i < size; i++) total += __builtin_popcountll(out[i]);
        p->counts[c - p->concept] += total;
    }
}
