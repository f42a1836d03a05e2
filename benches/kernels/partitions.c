/* The twin of partitions.fs. */
#include <inttypes.h>
#include <stdio.h>

static int64_t ways(int64_t n, int64_t largest) {
    if (n == 0) return 1;
    if (n < 0 || largest == 0) return 0;
    return ways(n, largest - 1) + ways(n - largest, largest);
}

int main(void) {
    int64_t total = 0;
    for (int i = 1; i < 66; i++) total += ways(i, i);
    printf("%" PRId64 " \n", total);
}
