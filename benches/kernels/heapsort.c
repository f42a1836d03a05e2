/* The twin of heapsort.fs. */
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>

static uint64_t seed = 1;

static int64_t next_random(void) {
    seed = seed * 6364136223846793005u + 1;
    return seed >> 33;
}

enum { LENGTH = 10000 };

typedef bool Order(int64_t, int64_t);

static int64_t items[LENGTH];
static Order *before;

static bool ordered(int64_t i, int64_t j) { return before(items[i], items[j]); }

static void exchange(int64_t i, int64_t j) {
    int64_t kept = items[i];
    items[i] = items[j];
    items[j] = kept;
}

static void sift(int64_t root, int64_t end) {
    for (int64_t child; (child = 2 * root + 1) < end; root = child) {
        if (child + 1 < end && ordered(child, child + 1)) child++;
        if (!ordered(root, child)) break;
        exchange(root, child);
    }
}

static void sort(void) {
    for (int64_t i = LENGTH / 2 - 1; i >= 0; i--) sift(i, LENGTH);
    for (int64_t i = LENGTH - 1; i >= 1; i--) {
        exchange(0, i);
        sift(0, i);
    }
}

static bool ascending(int64_t a, int64_t b) { return a < b; }
static bool descending(int64_t a, int64_t b) { return a > b; }
static bool by_low_bits(int64_t a, int64_t b) { return (a & 65535) < (b & 65535); }

static uint64_t trial(uint64_t digest, Order *order) {
    before = order;
    for (int i = 0; i < LENGTH; i++) items[i] = next_random();
    sort();
    for (int i = 0; i < LENGTH; i++) digest = digest * 31 + items[i];
    return digest;
}

int main(void) {
    uint64_t digest = 0;
    for (int i = 0; i < 40; i++) {
        digest = trial(digest, ascending);
        digest = trial(digest, descending);
        digest = trial(digest, by_low_bits);
    }
    printf("%" PRIu64 " \n", digest);
}
