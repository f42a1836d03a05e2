/* The twin of orbits.fs. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

static uint64_t seed = 1;

static int64_t next_random(void) {
    seed = seed * 6364136223846793005u + 1;
    return seed >> 33;
}

enum { BODIES = 32 };

typedef struct { double x, y, vx, vy, mass; } Body;

static Body bodies[BODIES];
static const double dt = 0.001, softening = 0.05;

static double fraction(void) { return (next_random() & 1023) / 1024.0; }

static void kick(Body *b, double r, double dx, double dy) {
    b->vx += r * dx;
    b->vy += r * dy;
}

static void attract(Body *a, Body *b) {
    double dx = a->x - b->x, dy = a->y - b->y;
    double squared = dx * dx + dy * dy + softening;
    double strength = dt / (squared * sqrt(squared));
    kick(a, -(strength * b->mass), dx, dy);
    kick(b, strength * a->mass, dx, dy);
}

static void step(void) {
    for (int i = 0; i < BODIES; i++)
        for (int j = i + 1; j < BODIES; j++) attract(&bodies[i], &bodies[j]);
    for (int i = 0; i < BODIES; i++) {
        bodies[i].x += bodies[i].vx * dt;
        bodies[i].y += bodies[i].vy * dt;
    }
}

int main(void) {
    for (int i = 0; i < BODIES; i++) {
        bodies[i].x = fraction();
        bodies[i].y = fraction();
        bodies[i].mass = fraction();
    }
    for (int i = 0; i < 60000; i++) step();
    double spread = 0;
    for (int i = 0; i < BODIES; i++) spread += fabs(bodies[i].x);
    printf("%" PRId64 " \n", (int64_t)(spread * 1e6));
}
