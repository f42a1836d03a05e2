/* The twin of fourier.fs. */
#include <math.h>
#include <stdio.h>

enum { SIZE = 1024 };
static double re[SIZE], im[SIZE];

static void exchange(double *a, double *b) {
    double kept = *a;
    *a = *b;
    *b = kept;
}

static void shuffle(void) {
    for (long i = 1, j = 0; i < SIZE; i++) {
        long bit = SIZE / 2;
        for (; j & bit; bit >>= 1) j ^= bit;
        j |= bit;
        if (i < j) exchange(re + i, re + j), exchange(im + i, im + j);
    }
}

static void stage(long half) {
    double step_r = cos(-M_PI / half), step_i = sin(-M_PI / half);
    for (long start = 0; start < SIZE; start += 2 * half) {
        double wr = 1, wi = 0;
        for (long a = start; a < start + half; a++) {
            long b = a + half;
            double tr = re[b] * wr - im[b] * wi, ti = re[b] * wi + im[b] * wr;
            re[b] = re[a] - tr, im[b] = im[a] - ti;
            re[a] += tr, im[a] += ti;
            double turned = wr * step_r - wi * step_i;
            wi = wr * step_i + wi * step_r, wr = turned;
        }
    }
}

int main(void) {
    double total = 0;
    for (long round = 0; round < 8000; round++) {
        for (long i = 0; i < SIZE; i++) re[i] = (round * i + i) & 63, im[i] = 0;
        shuffle();
        for (long half = 1; half < SIZE; half *= 2) stage(half);
        total = total + fabs(re[round & 1023]) + fabs(im[round & 1023]);
    }
    printf("%ld \n", (long)total);
}
