/* The twin of pancakes.fs. */
#include <stdio.h>
#include <string.h>

enum { SIZE = 10 };
static long order[SIZE], pile[SIZE];

static void exchange(long *a, long *b) {
    long kept = *a;
    *a = *b;
    *b = kept;
}

static void reverse(long *first, long *last) {
    while (first < last) exchange(first++, last--);
}

static long flips(void) {
    long count = 0;
    memcpy(pile, order, sizeof pile);
    for (; pile[0]; count++) reverse(pile, pile + pile[0]);
    return count;
}

static int advance(void) {
    long pivot = SIZE - 2, successor = SIZE - 1;
    while (pivot >= 0 && order[pivot + 1] < order[pivot]) pivot--;
    if (pivot < 0) return 0;
    while (order[pivot] > order[successor]) successor--;
    exchange(order + pivot, order + successor);
    reverse(order + pivot + 1, order + SIZE - 1);
    return 1;
}

int main(void) {
    long total = 0, most = 0;
    for (int i = 0; i < SIZE; i++) order[i] = i;
    do {
        long count = flips();
        if (count > most) most = count;
        total += count;
    } while (advance());
    printf("%ld %ld \n", total, most);
}
