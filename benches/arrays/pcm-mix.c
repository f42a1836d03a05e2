/* The twin of pcm-mix.fs. */
#include <stdint.h>
#include <stdio.h>

enum { LENGTH = 4096 };
static int16_t voice[LENGTH], music[LENGTH], mixed[LENGTH];

int main(void) {
    for (long i = 0; i < LENGTH; i++) voice[i] = i * 7919, music[i] = i * i * 13;
    long total = 0;
    for (int round = 0; round < 100000; round++) {
        int gain = round & 32767;
        for (long i = 0; i < LENGTH; i++) {
            int sum = (voice[i] * gain >> 15) + music[i];
            mixed[i] = sum < -32768 ? -32768 : sum > 32767 ? 32767 : sum;
        }
        long power = 0;
        for (long i = 0; i < LENGTH; i++) power += mixed[i] * mixed[i];
        total += power >> 20;
    }
    printf("%ld \n", total);
}
