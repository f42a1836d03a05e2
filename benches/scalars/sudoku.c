/* The twin of sudoku.fs. */
#include <stdio.h>

static unsigned char grid[81];
static long rows[9], columns[9], boxes[9];

static long *row(long square) { return &rows[square / 9]; }
static long *column(long square) { return &columns[square % 9]; }
static long *box(long square) { return &boxes[square / 9 / 3 * 3 + square % 9 / 3]; }

static void toggle(long bit, long square) {
    *row(square) ^= bit;
    *column(square) ^= bit;
    *box(square) ^= bit;
}

static long solutions(long square) {
    while (square < 81 && grid[square]) square++;
    if (square == 81) return 1;
    long taken = *row(square) | *column(square) | *box(square), count = 0;
    for (int digit = 1; digit < 10; digit++) {
        if (taken & 1L << digit) continue;
        toggle(1L << digit, square);
        count += solutions(square + 1);
        toggle(1L << digit, square);
    }
    return count;
}

int main(void) {
    const char *puzzle = "100007090030020008009600500005300900010080002600004000300000010040000007000000000";
    for (int i = 0; i < 81; i++) {
        grid[i] = puzzle[i] - '0';
        if (grid[i]) toggle(1L << grid[i], i);
    }
    long total = 0;
    for (int i = 0; i < 60; i++) total += solutions(0);
    printf("%ld \n", total);
}
