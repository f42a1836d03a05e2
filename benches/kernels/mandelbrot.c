/* The twin of mandelbrot.fs. */
#include <inttypes.h>
#include <stdio.h>

enum { SIDE = 800, LIMIT = 250 };

typedef struct { double re, im; } Complex;

static Complex add(Complex a, Complex b) { return (Complex){a.re + b.re, a.im + b.im}; }
static Complex square(Complex z) { return (Complex){z.re * z.re - z.im * z.im, z.re * z.im * 2}; }
static double norm(Complex z) { return z.im * z.im + z.re * z.re; }

static int orbit(Complex point) {
    Complex z = {0, 0};
    for (int i = 0; i < LIMIT; i++) {
        z = add(square(z), point);
        if (norm(z) > 4) return i;
    }
    return LIMIT;
}

static double coordinate(int n, double origin) { return origin + n * 2.5 / SIDE; }

int main(void) {
    int64_t turns = 0;
    for (int y = 0; y < SIDE; y++)
        for (int x = 0; x < SIDE; x++)
            turns += orbit((Complex){coordinate(x, -2), coordinate(y, -1.25)});
    printf("%" PRId64 " \n", turns);
}
