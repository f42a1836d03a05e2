/* The twin of strings.fs. */
#define _GNU_SOURCE
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static uint64_t seed = 1;

static int64_t next_random(void) {
    seed = seed * 6364136223846793005u + 1;
    return seed >> 33;
}

enum { LENGTH = 8192 };

static char text[LENGTH], previous[LENGTH];

static char letter(void) {
    int n = next_random() & 7;
    return n ? 'a' + n - 1 : ' ';
}

static int64_t occurrences(const char *s, size_t n, const char *pattern, size_t length) {
    int64_t found = 0;
    for (const char *end = s + n; (s = memmem(s, end - s, pattern, length)); s++) found++;
    return found;
}

static size_t word_length(const char *s, size_t n) {
    size_t i = 0;
    while (i < n && s[i] != ' ') i++;
    return i;
}

static int compare(const char *a, size_t m, const char *b, size_t n) {
    int order = memcmp(a, b, m < n ? m : n);
    return order ? order : (m > n) - (m < n);
}

static int64_t rises(const char *s, size_t n) {
    int64_t found = 0;
    size_t remembered = 0;
    while (n) {
        size_t length = word_length(s, n), used = length < n ? length + 1 : n;
        if (compare(s, length, previous, remembered) > 0) found++;
        memmove(previous, s, length);
        remembered = length;
        s += used;
        n -= used;
    }
    return found;
}

static void censor(void) {
    char *place = text + next_random() % (LENGTH - 4);
    memset(place, letter(), 4);
}

int main(void) {
    for (int i = 0; i < LENGTH; i++) text[i] = letter();
    int64_t total = 0;
    for (int i = 0; i < 4000; i++) {
        censor();
        total += occurrences(text, LENGTH, text + i, 4) + rises(text, LENGTH);
    }
    printf("%" PRId64 " \n", total);
}
