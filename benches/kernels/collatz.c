/* The twin of collatz.fs. */
#include <inttypes.h>
#include <stdio.h>

static int64_t n, longest, champion, steps, peak;

static void advance(void) {
    n = n & 1 ? n * 3 + 1 : n >> 1;
    if (n > peak) peak = n;
    steps++;
}

static void travel(int64_t start) {
    n = start;
    steps = 0;
    while (n > 1) advance();
}

int main(void) {
    for (int64_t start = 1; start < 600000; start++) {
        travel(start);
        if (steps > longest) {
            champion = start;
            longest = steps;
        }
    }
    printf("%" PRId64 " %" PRId64 " %" PRId64 " \n", champion, longest, peak);
}
