/* The twin of singles.fs. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { LENGTH = 3000 };

int main(void) {
    float *input = calloc(LENGTH, 4), *weights = calloc(LENGTH, 4), *state = calloc(LENGTH, 4);
    int16_t *output = calloc(LENGTH, 2);
    for (long i = 0; i < LENGTH; i++) input[i] = i * 0.001, weights[i] = i & 1 ? -1 : 1;
    long total = 0;
    for (int round = 0; round < 60000; round++) {
        for (long i = 0; i < LENGTH; i++) input[i] *= weights[i];
        for (long i = 0; i < LENGTH; i++) {
            double sum = state[i] * 0.9 + input[i];
            state[i] = sum < 0 ? 0 : sum;
        }
        for (long i = 0; i < LENGTH; i++) {
            int sample = state[i] * 3000.0;
            output[i] = sample < 32767 ? sample : 32767;
        }
        total += output[round % LENGTH];
    }
    printf("%ld \n", total);
}
