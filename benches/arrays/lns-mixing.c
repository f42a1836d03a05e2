/* The twin of lns-mixing.fs. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

static uint64_t seed = 1;

static long next_random(void) {
    seed = seed * 6364136223846793005u + 1;
    return seed >> 33;
}

enum { LENGTH = 4096, ENTRIES = 2440 };
static int16_t gauss[ENTRIES + 1], voice[LENGTH], music[LENGTH], scaled[LENGTH], mixed[LENGTH];

static int min(int a, int b) { return a < b ? a : b; }
static int max(int a, int b) { return a > b ? a : b; }

static int lns_times(int a, int b) { return min(max(a + b, -16000), 16000); }
static int lns_plus(int a, int b) { return max(a, b) + gauss[min(abs(a - b), ENTRIES)]; }

static void amplify(int gain) {
    for (long i = 0; i < LENGTH; i++) scaled[i] = lns_times(voice[i], gain);
}

static void mix(void) {
    for (long i = 0; i < LENGTH; i++) mixed[i] = lns_plus(scaled[i], music[i]);
}

static int peak(void) {
    int level = -32768;
    for (long i = 0; i < LENGTH; i++) level = max(level, mixed[i]);
    return level;
}

int main(void) {
    for (int i = 0; i <= ENTRIES; i++) gauss[i] = rint(log(pow(2, -i / 256.0) + 1) / log(2) * 256);
    for (long i = 0; i < LENGTH; i++) {
        voice[i] = (next_random() & 4095) - 2048;
        music[i] = (next_random() & 4095) - 2048;
    }
    long total = 0;
    for (int round = 0; round < 14000; round++) {
        amplify((round & 1023) - 512);
        mix();
        total += peak();
    }
    printf("%ld \n", total);
}
