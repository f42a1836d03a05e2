/* The twin of bytecode.fs. */
#include <inttypes.h>
#include <stdio.h>

static uint64_t seed = 1;

static int64_t next_random(void) {
    seed = seed * 6364136223846793005u + 1;
    return seed >> 33;
}

enum { STEPS = 64 };

static struct { uint8_t opcode, operand; } program[STEPS];
static uint64_t registers[8];

static uint64_t perform(uint64_t acc, uint64_t operand, uint8_t opcode) {
    switch (opcode) {
    case 0: return acc + operand;
    case 1: return acc - operand;
    case 2: return acc ^ operand;
    case 3: return acc * (operand | 1);
    case 4: return acc + registers[operand & 7];
    case 5: return acc ^ registers[operand & 7];
    case 6: registers[operand & 7] = acc; return acc;
    case 7: registers[operand & 7] += acc; return acc;
    case 8: return acc ^ acc >> ((operand & 7) + 1);
    case 9: return acc + (acc << ((operand & 7) + 1));
    case 10: return ~acc;
    default: return -acc;
    }
}

static uint64_t run(uint64_t acc) {
    for (int i = 0; i < STEPS; i++) acc = perform(acc, program[i].operand, program[i].opcode);
    return acc;
}

static void generate(void) {
    for (int i = 0; i < STEPS; i++) {
        program[i].opcode = next_random() % 12;
        program[i].operand = next_random() & 255;
    }
}

int main(void) {
    uint64_t acc = 1;
    for (int i = 0; i < 100; i++) {
        generate();
        for (int j = 0; j < 6000; j++) acc = run(acc);
    }
    printf("%" PRIu64 " \n", acc);
}
