/* The twin of exceptions.fs. C's catch and throw are setjmp and longjmp. */
#include <inttypes.h>
#include <setjmp.h>
#include <stdio.h>

static uint64_t seed = 1;

static int64_t next_random(void) {
    seed = seed * 6364136223846793005u + 1;
    return seed >> 33;
}

enum { TOO_SMALL = 1, TOO_LARGE = 2 };

static jmp_buf handler;
static int64_t thrown, total, faults;

static _Noreturn void throw(int64_t code) {
    thrown = code;
    longjmp(handler, 1);
}

static int64_t checked(int64_t n) {
    if (n < 32) throw(TOO_SMALL);
    if (n > 991) throw(TOO_LARGE);
    return n;
}

static int64_t area(int64_t record) {
    int64_t width = checked(record & 1023);
    return width * checked(record >> 10 & 1023);
}

static void tally(int64_t record) {
    if (setjmp(handler))
        faults += thrown;
    else
        total += area(record);
}

int main(void) {
    for (int i = 0; i < 15000000; i++) tally(next_random());
    printf("%" PRId64 " %" PRId64 " \n", total, faults);
}
