/* The twin of doubles.fs. */
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>

typedef unsigned __int128 Double;

static uint64_t modulus;

static uint64_t multiply(uint64_t a, uint64_t b) { return (Double)a * b % modulus; }

static uint64_t power(uint64_t base, uint64_t exponent) {
    uint64_t result = 1;
    for (; exponent; exponent >>= 1) {
        if (exponent & 1) result = multiply(result, base);
        base = multiply(base, base);
    }
    return result;
}

static bool is_prime(uint64_t n) {
    modulus = n;
    return power(2, n - 1) == 1;
}

static int64_t primes(int64_t n) {
    const uint64_t start = ((uint64_t)1 << 61) + 1;
    int64_t count = 0;
    for (int64_t i = 0; i < n; i++) count += is_prime(start + 2 * i);
    return count;
}

static Double series(int64_t n) {
    Double sum = 0;
    for (int64_t i = 0; i < n; i++) {
        __int128 term = (__int128)(i * 2654435761) * (i * 1000003 - 7777777777777);
        sum += term < 0 ? -term * 2 : term;
    }
    return sum;
}

int main(void) {
    int64_t count = primes(150000);
    Double sum = series(40000000);
    printf("%" PRId64 " %" PRIu64 " %" PRIu64 " \n", count, (uint64_t)(sum >> 64), (uint64_t)sum);
}
