/* The twin of lns-dot.fs. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

static uint64_t seed = 1;

static int64_t next_random(void) {
    seed = seed * 6364136223846793005u + 1;
    return seed >> 33;
}

enum { SCALE = 256, ENTRIES = 2440, LENGTH = 4096, TAPS = 64 };

static int64_t gauss[ENTRIES], xs[LENGTH], ys[LENGTH];

static double to_real(int64_t n) { return pow(2, (double)n / SCALE); }
static int64_t to_lns(double r) { return llrint(log(r) / log(2) * SCALE); }

static int64_t lns_add(int64_t a, int64_t b) {
    int64_t distance = imaxabs(a - b);
    return (a > b ? a : b) + (distance < ENTRIES ? gauss[distance] : 0);
}

static void randomize(int64_t *v) {
    for (int i = 0; i < LENGTH; i++) v[i] = (next_random() & 2047) - 1024;
}

static int64_t dot(const int64_t *x, const int64_t *y, int64_t n) {
    int64_t sum = x[0] + y[0];
    for (int64_t i = 1; i < n; i++) sum = lns_add(sum, x[i] + y[i]);
    return sum;
}

static int64_t correlate(const int64_t *y) {
    int64_t checksum = 0;
    for (int i = 0; i < LENGTH - TAPS; i++) checksum += dot(y, xs + i, TAPS);
    return checksum;
}

int main(void) {
    for (int i = 0; i < ENTRIES; i++) gauss[i] = to_lns(to_real(-i) + 1);
    randomize(xs);
    randomize(ys);
    int64_t checksum = 0;
    for (int i = 0; i < 120; i++) checksum += correlate(ys + i);
    printf("%" PRId64 " \n", checksum);
}
