/* The twin of text.fs. */
#include <stdio.h>
#include <stdlib.h>

enum { SIZE = 10000 };
static unsigned char cipher[256];

int main(void) {
    unsigned char *plain = malloc(SIZE), *secret = malloc(SIZE);
    for (int i = 0; i < 256; i++) cipher[i] = i >= 'A' && i <= 'Z' ? (i - 'A') * 7 % 26 + 'a' : i;
    for (long i = 0; i < SIZE; i++) {
        int letter = (i * i >> 3) % 31;
        plain[i] = letter < 26 ? letter + 'a' : ' ';
    }
    long total = 0;
    for (int round = 0; round < 30000; round++) {
        for (long i = 0; i < SIZE; i++) secret[i] = plain[i] >= 'a' && plain[i] <= 'z' ? plain[i] - 32 : plain[i];
        for (long i = 0; i < SIZE; i++) secret[i] = cipher[secret[i]];
        for (long i = 0; i < SIZE - 1; i++) total += (secret[i] == ' ') & (secret[i + 1] != ' ');
        total += secret[round % SIZE];
    }
    printf("%ld \n", total);
}
