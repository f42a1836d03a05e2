/* The twin of takeuchi.fs. */
#include <stdio.h>

static long tak(long x, long y, long z) {
    if (y >= x) return z;
    return tak(tak(x - 1, y, z), tak(y - 1, z, x), tak(z - 1, x, y));
}

static long paths(long rows, long columns) {
    if (rows == 0 || columns == 0) return 1;
    return paths(rows - 1, columns) + paths(rows, columns - 1) + paths(rows - 1, columns - 1);
}

int main(void) {
    long heights = 0, ways = 0;
    for (long i = 8; i < 11; i++) heights += tak(27, 18, i);
    for (long i = 9; i < 11; i++) ways += paths(11, i);
    printf("%ld %ld \n", heights, ways);
}
