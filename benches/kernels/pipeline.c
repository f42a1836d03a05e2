/* The twin of pipeline.fs. */
#include <inttypes.h>
#include <stdio.h>

enum { LENGTH = 1000 };

typedef uint64_t Mapper(uint64_t);
typedef uint64_t Folder(uint64_t, uint64_t);

static uint64_t items[LENGTH];

static void map(Mapper *f) {
    for (int i = 0; i < LENGTH; i++) items[i] = f(items[i]);
}

static uint64_t fold(uint64_t x, Folder *f) {
    for (int i = 0; i < LENGTH; i++) x = f(x, items[i]);
    return x;
}

static uint64_t triple(uint64_t x) { return x * 3; }
static uint64_t stir(uint64_t x) { return x ^ x >> 7; }
static uint64_t bump(uint64_t x) { return x + 12345; }
static uint64_t spread(uint64_t x) { return x ^ x << 9; }
static Mapper *const mappers[] = {triple, stir, bump, spread};

static uint64_t add(uint64_t a, uint64_t b) { return a + b; }
static uint64_t xor(uint64_t a, uint64_t b) { return a ^ b; }
static uint64_t larger(uint64_t a, uint64_t b) { return a < b ? b : a; }
static uint64_t hash(uint64_t a, uint64_t b) { return a * 33 ^ b; }
static Folder *const folders[] = {add, xor, larger, hash};

int main(void) {
    for (int i = 0; i < LENGTH; i++) items[i] = i;
    uint64_t checksum = 0;
    for (int i = 0; i < 40000; i++) {
        map(mappers[i & 3]);
        checksum += fold(i, folders[i >> 2 & 3]);
    }
    printf("%" PRIu64 " \n", checksum);
}
