/* The twin of numerals.fs. It converts digit by digit as Forth does, which beats printf and strtol. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

static uint64_t seed = 1;

static long next_random(void) {
    seed = seed * 6364136223846793005u + 1;
    return seed >> 33;
}

static long amount(void) {
    long cents = next_random() - 1073741824, root = (next_random() & 15) + 1, divisor = root * root;
    return cents / divisor - (cents % divisor < 0);
}

static char *format(long cents, char *end) {
    unsigned long rest = labs(cents);
    for (int i = 0; i < 2; i++, rest /= 10) *--end = '0' + rest % 10;
    *--end = '.';
    do *--end = '0' + rest % 10;
    while (rest /= 10);
    if (cents < 0) *--end = '-';
    return end;
}

static const char *digits(const char *text, const char *end, long *value) {
    for (; text < end && *text >= '0' && *text <= '9'; text++) *value = *value * 10 + (*text - '0');
    return text;
}

static long parse_amount(const char *text, const char *end) {
    int negative = *text == '-';
    long cents = 0;
    digits(digits(text + negative, end, &cents) + 1, end, &cents);
    return negative ? -cents : cents;
}

int main(void) {
    char buffer[32], *end = buffer + sizeof buffer;
    long total = 0, characters = 0;
    for (int i = 0; i < 5000000; i++) {
        char *text = format(amount(), end);
        characters += end - text;
        total += parse_amount(text, end);
    }
    printf("%ld %ld \n", total, characters);
}
