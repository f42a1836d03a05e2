// The twin of arrays.fs, on xlnscpp. Its arguments are the operation and the number of rounds.
#define xlns16_alt
#define xlns16_table
#include "xlns16.cpp"

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string>

static uint64_t seed = 1;

static xlns16 sample() {
    seed = seed * 6364136223846793005u + 1;
    uint64_t bits = seed >> 33;
    return ((bits & 1023) + 0x3e00) | (bits & 0x8000);
}

constexpr int LENGTH = 4096;
xlns16 xs[LENGTH], ys[LENGTH], zs[LENGTH];

// Out of line, as in a program that calls it from several places, so that every round is run.
template <typename Work> __attribute__((noinline)) static void once(Work work, long round) {
    xs[round % LENGTH] ^= 0x8000;
    work(round);
}

template <typename Work> static void repeat(long rounds, Work work) {
    for (long round = 0; round < rounds; round++) once(work, round);
}

int main(int argc, char **argv) {
    if (argc != 3) return 2;
    std::string operation = argv[1];
    long rounds = std::atol(argv[2]), negatives = 0;
    for (int i = 0; i < LENGTH; i++) xs[i] = sample(), ys[i] = sample();
    if (operation == "dots") {
        repeat(rounds, [](long round) { zs[round % LENGTH] = xlns16_vec_dot(xs, ys, LENGTH); });
        std::printf("%d \n", xlns16_vec_dot(xs, xs, LENGTH) >> 15);
        return 0;
    }
    if (operation == "sums")
        repeat(rounds, [](long) { xlns16_batch_add(xs, ys, zs, LENGTH); });
    else
        repeat(rounds, [](long) { xlns16_batch_mul(xs, ys, zs, LENGTH); });
    for (xlns16 z : zs) negatives += z > 0x8000;
    std::printf("%ld \n", negatives);
}
