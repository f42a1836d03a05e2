/* The twin of checksums.fs. */
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>

static uint64_t seed = 1;

static int64_t next_random(void) {
    seed = seed * 6364136223846793005u + 1;
    return seed >> 33;
}

enum { LENGTH = 16384 };

static uint8_t text[LENGTH];
static uint64_t remainders[256];

static uint64_t divide(uint64_t x) {
    for (int i = 0; i < 8; i++) x = x & 1 ? x >> 1 ^ 0xedb88320 : x >> 1;
    return x;
}

static uint64_t crc(const uint8_t *s, size_t n) {
    uint64_t x = 0xffffffff;
    for (size_t i = 0; i < n; i++) x = remainders[(x ^ s[i]) & 255] ^ x >> 8;
    return x ^ 0xffffffff;
}

static bool is_letter(uint8_t c) { return (c | 32) >= 'a' && (c | 32) <= 'z'; }

static void toggle_case(uint8_t *s, size_t n) {
    for (size_t i = 0; i < n; i++)
        if (is_letter(s[i])) s[i] ^= 32;
}

static void reverse(uint8_t *s, size_t n) {
    for (uint8_t *end = s + n - 1; s < end; s++, end--) {
        uint8_t kept = *s;
        *s = *end;
        *end = kept;
    }
}

int main(void) {
    for (int i = 0; i < 256; i++) remainders[i] = divide(i);
    for (int i = 0; i < LENGTH; i++) text[i] = next_random() % 95 + ' ';
    int64_t total = 0;
    for (int i = 0; i < 1300; i++) {
        toggle_case(text, LENGTH - i);
        reverse(text, LENGTH - i);
        total += crc(text, LENGTH - i);
    }
    printf("%" PRId64 " \n", total);
}
