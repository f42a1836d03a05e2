/* The twin of edit-distance.fs. */
#include <inttypes.h>
#include <stdio.h>

static uint64_t seed = 1;

static int64_t next_random(void) {
    seed = seed * 6364136223846793005u + 1;
    return seed >> 33;
}

enum { LENGTH = 200 };

static uint8_t old[LENGTH], new[LENGTH];
static int64_t cost[LENGTH + 1][LENGTH + 1];

static int64_t min(int64_t a, int64_t b) { return a < b ? a : b; }
static uint8_t letter(void) { return (next_random() & 3) + 'a'; }

static void scramble(void) {
    for (int i = 0; i < LENGTH; i++) {
        old[i] = letter();
        new[i] = letter();
    }
}

static int64_t distance(void) {
    for (int row = 0; row < LENGTH; row++) {
        for (int col = 0; col < LENGTH; col++) {
            int64_t replacing = cost[row][col] + (old[row] != new[col]);
            int64_t skipping = min(cost[row + 1][col], cost[row][col + 1]) + 1;
            cost[row + 1][col + 1] = min(replacing, skipping);
        }
    }
    return cost[LENGTH][LENGTH];
}

int main(void) {
    for (int i = 0; i <= LENGTH; i++) cost[i][0] = cost[0][i] = i;
    int64_t total = 0;
    for (int i = 0; i < 2000; i++) {
        scramble();
        total += distance();
    }
    printf("%" PRId64 " \n", total);
}
