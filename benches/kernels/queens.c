/* The twin of queens.fs. */
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>

enum { SIZE = 13 };

static uint8_t columns[SIZE], rising[2 * SIZE], falling[2 * SIZE];

static bool safe(int64_t row, int64_t col) {
    return !(columns[col] | rising[row + col] | falling[row - col + SIZE]);
}

static void mark(int64_t row, int64_t col, uint8_t taken) {
    columns[col] = rising[row + col] = falling[row - col + SIZE] = taken;
}

static int64_t solutions(int64_t row) {
    if (row == SIZE) return 1;
    int64_t n = 0;
    for (int64_t col = 0; col < SIZE; col++) {
        if (safe(row, col)) {
            mark(row, col, 1);
            n += solutions(row + 1);
            mark(row, col, 0);
        }
    }
    return n;
}

int main(void) { printf("%" PRId64 " \n", solutions(0)); }
