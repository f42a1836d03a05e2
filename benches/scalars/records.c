/* The twin of records.fs. It returns error codes, as C does, where Forth throws them. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

static uint64_t seed = 1;

static long next_random(void) {
    seed = seed * 6364136223846793005u + 1;
    return seed >> 33;
}

enum { RECORDS = 4096 };
enum { FINE, BAD_KIND, BAD_LENGTH, BAD_SUM };

struct record {
    unsigned char kind, length, check, payload[13];
};

static unsigned checksum(const unsigned char *bytes, long count) {
    unsigned long sum = 0;
    for (long i = 0; i < count; i++) sum = sum * 31 + bytes[i];
    return sum & 255;
}

static void make(struct record *record) {
    record->kind = next_random() % 17;
    record->length = next_random() % 14;
    for (int i = 0; i < 13; i++) record->payload[i] = next_random();
    record->check = checksum(record->payload, record->length) ^ (next_random() & 15 ? 0 : 255);
}

static int weigh(const struct record *record, long *weight) {
    if (record->kind > 15) return BAD_KIND;
    if (record->length > 12) return BAD_LENGTH;
    if (checksum(record->payload, record->length) != record->check) return BAD_SUM;
    *weight = record->kind * record->length;
    return FINE;
}

int main(void) {
    struct record *records = malloc(RECORDS * sizeof *records);
    long total = 0, faults[4] = {0};
    for (int i = 0; i < RECORDS; i++) make(records + i);
    for (int round = 0; round < 4000; round++)
        for (int i = 0; i < RECORDS; i++) {
            long weight;
            int fault = weigh(records + i, &weight);
            if (fault)
                faults[fault]++;
            else
                total += weight;
        }
    printf("%ld %ld %ld %ld \n", total, faults[1], faults[2], faults[3]);
}
