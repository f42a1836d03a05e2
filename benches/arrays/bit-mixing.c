/* The twin of bit-mixing.fs. */
#include <stdint.h>
#include <stdio.h>

enum { SIZE = 2048 };
static uint64_t states[SIZE], pool[SIZE];
static long odd;

static uint64_t xorshift(uint64_t x) {
    x ^= x << 13;
    x ^= x >> 7;
    return x ^ x << 17;
}

static void step(void) {
    for (long i = 0; i < SIZE; i++) states[i] = xorshift(states[i]);
}

static void stir(uint64_t key) {
    for (long i = 0; i < SIZE; i++) pool[i] = (states[i] ^ key) + (pool[i] << 5 | pool[i] >> 59);
}

static void count_odd(void) {
    for (long i = 0; i < SIZE; i++) odd += pool[i] & 1;
}

int main(void) {
    for (long i = 0; i < SIZE; i++) states[i] = (i + 1) * 2654435761;
    for (long round = 0; round < 45000; round++) step(), stir(round), count_odd();
    printf("%ld %ld \n", odd, (long)pool[0]);
}
