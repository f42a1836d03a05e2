/* The twin of knapsack.fs. */
#include <stdint.h>
#include <stdio.h>
#include <string.h>

enum { CAPACITY = 5000 };
int32_t best[CAPACITY + 1], mirrored[CAPACITY + 1];

static void take(int worth, long weight) {
    for (long i = CAPACITY; i >= weight; i--) {
        int32_t with = best[i - weight] + worth;
        best[i] = with > best[i] ? with : best[i];
    }
}

int main(void) {
    long total = 0;
    for (int round = 0; round < 2000; round++) {
        memset(best, 0, sizeof best);
        for (int i = 0; i < 100; i++) take((i + round) * 37 % 1000 + 1, i * 53 % 200 + 20);
        for (long i = 0; i <= CAPACITY; i++) mirrored[i] = best[CAPACITY - i];
        total += mirrored[0];
    }
    printf("%ld \n", total);
}
