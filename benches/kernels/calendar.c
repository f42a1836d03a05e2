/* The twin of calendar.fs. */
#include <inttypes.h>
#include <stdio.h>

/* Only the first steps can see a negative number, so the others use C's own division. */
static int64_t floor_div(int64_t a, int64_t b) { return a / b - (a % b < 0); }
static int64_t floor_mod(int64_t a, int64_t b) { return a - floor_div(a, b) * b; }

typedef struct { int64_t day, month, year; } Date;

static Date date(int64_t day) {
    int64_t century = floor_div(day * 4 + 3, 146097);
    day = floor_mod(day * 4 + 3, 146097) / 4;
    int64_t year = (day * 4 + 3) / 1461;
    day = (day * 4 + 3) % 1461 / 4;
    return (Date){(day * 5 + 2) % 153 / 5, (day * 5 + 2) / 153, century * 100 + year};
}

static int64_t digit_sum(int64_t n) {
    int64_t sum = 0;
    for (; n; n /= 10) sum += n % 10;
    return sum;
}

int main(void) {
    int64_t total = 0;
    for (int64_t day = -4000000; day < 4000000; day++) {
        Date d = date(day);
        total += floor_mod(day + 3, 7) + d.day + d.month + digit_sum(imaxabs(d.year));
    }
    printf("%" PRId64 " \n", total);
}
