/* The twin of min-plus.fs. */
#include <stdint.h>
#include <stdio.h>

static uint64_t seed = 1;

static long next_random(void) {
    seed = seed * 6364136223846793005u + 1;
    return seed >> 33;
}

enum { VERTICES = 200, FAR = 1000000 };
static int32_t distance[VERTICES][VERTICES];

static int32_t edge(void) {
    long bits = next_random();
    return bits & 7 ? FAR : (bits >> 3 & 1023) + 1;
}

static void relax(long from, long via) {
    int32_t first_leg = distance[from][via];
    for (long to = 0; to < VERTICES; to++) {
        int32_t detour = distance[via][to] + first_leg;
        distance[from][to] = detour < distance[from][to] ? detour : distance[from][to];
    }
}

int main(void) {
    long total = 0;
    for (int round = 0; round < 60; round++) {
        for (long j = 0; j < VERTICES; j++)
            for (long i = 0; i < VERTICES; i++) distance[j][i] = i == j ? 0 : edge();
        for (long via = 0; via < VERTICES; via++)
            for (long from = 0; from < VERTICES; from++) relax(from, via);
        for (long j = 0; j < VERTICES; j++)
            for (long i = 0; i < VERTICES; i++) total += distance[j][i];
    }
    printf("%ld \n", total);
}
