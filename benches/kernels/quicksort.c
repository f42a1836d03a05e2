/* The twin of quicksort.fs. */
#include <inttypes.h>
#include <stdio.h>

static uint64_t seed = 1;

static int64_t next_random(void) {
    seed = seed * 6364136223846793005u + 1;
    return seed >> 33;
}

enum { LENGTH = 20000 };

static int64_t items[LENGTH];

static void exchange(int64_t *a, int64_t *b) {
    int64_t kept = *a;
    *a = *b;
    *b = kept;
}

static int64_t partition(int64_t low, int64_t high) {
    int64_t pivot = items[(low + high) >> 1];
    for (;;) {
        while (items[low] < pivot) low++;
        while (items[high] > pivot) high--;
        if (low >= high) return high;
        exchange(&items[low++], &items[high--]);
    }
}

static void sort(int64_t low, int64_t high) {
    if (low < high) {
        int64_t split = partition(low, high);
        sort(low, split);
        sort(split + 1, high);
    }
}

int main(void) {
    uint64_t digest = 0;
    for (int round = 0; round < 100; round++) {
        for (int i = 0; i < LENGTH; i++) items[i] = next_random();
        sort(0, LENGTH - 1);
        for (int i = 0; i < LENGTH; i++) digest = digest * 31 + items[i];
    }
    printf("%" PRIu64 " \n", digest);
}
