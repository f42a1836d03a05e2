/* The twin of life.fs. */
#include <inttypes.h>
#include <stdio.h>

static uint64_t seed = 1;

static int64_t next_random(void) {
    seed = seed * 6364136223846793005u + 1;
    return seed >> 33;
}

enum { SIDE = 64, AREA = SIDE * SIDE };

static uint8_t boards[2][AREA];
static int64_t phase;

static int64_t wrap(int64_t n) { return n & (SIDE - 1); }
static int64_t place(int64_t x, int64_t y) { return wrap(y) * SIDE + wrap(x); }
static int alive(int64_t x, int64_t y) { return boards[phase][place(x, y)]; }
static int beside(int64_t x, int64_t y) { return alive(x - 1, y) + alive(x + 1, y); }
static int across(int64_t x, int64_t y) { return alive(x, y) + beside(x, y); }

static int neighbours(int64_t x, int64_t y) {
    return across(x, y - 1) + across(x, y + 1) + beside(x, y);
}

static void generation(void) {
    for (int64_t y = 0; y < SIDE; y++)
        for (int64_t x = 0; x < SIDE; x++)
            boards[phase ^ 1][place(x, y)] = (neighbours(x, y) | alive(x, y)) == 3;
    phase ^= 1;
}

static int64_t epoch(void) {
    for (int i = 0; i < AREA; i++) boards[phase][i] = next_random() & 1;
    for (int i = 0; i < 100; i++) generation();
    int64_t population = 0;
    for (int i = 0; i < AREA; i++) population += boards[phase][i];
    return population;
}

int main(void) {
    int64_t total = 0;
    for (int i = 0; i < 70; i++) total += epoch();
    printf("%" PRId64 " \n", total);
}
