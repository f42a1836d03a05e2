// The array functions of xlnscpp's 32-bit format under C names, for wide.fs to load as a shared library.
#include "xlns32.cpp"

extern "C" {
void peer_add(const xlns32 *x, const xlns32 *y, xlns32 *z, size_t n) { xlns32_batch_add(x, y, z, n); }
void peer_multiply(const xlns32 *x, const xlns32 *y, xlns32 *z, size_t n) { xlns32_batch_mul(x, y, z, n); }
xlns32 peer_dot(const xlns32 *x, const xlns32 *y, size_t n) { return xlns32_vec_dot(x, y, n); }
}
