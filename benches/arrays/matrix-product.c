/* The twin of matrix-product.fs. */
#include <stdio.h>
#include <string.h>

enum { SIDE = 96 };
static double left[SIDE][SIDE], right[SIDE][SIDE], product[SIDE][SIDE];

static void add_scaled(const double *from, double *to, double factor) {
    for (long i = 0; i < SIDE; i++) to[i] += from[i] * factor;
}

static void multiply(void) {
    for (long row = 0; row < SIDE; row++) {
        memset(product[row], 0, sizeof product[row]);
        for (long k = 0; k < SIDE; k++) add_scaled(right[k], product[row], left[row][k]);
    }
}

int main(void) {
    for (long j = 0; j < SIDE; j++)
        for (long i = 0; i < SIDE; i++) left[j][i] = j * i % 7 * 0.25, right[j][i] = (j + i) % 5 - 1.5;
    double total = 0;
    for (int round = 0; round < 600; round++) {
        left[0][0] = round;
        multiply();
        double trace = 0;
        for (long i = 0; i < SIDE; i++) trace += product[i][i];
        total += trace;
    }
    printf("%ld \n", (long)total);
}
