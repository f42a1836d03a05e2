/* The start of every c-library. It is both C and C++. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE 1
#endif
#include <alloca.h>
#include <setjmp.h>
#include <signal.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

#ifdef __cplusplus
#define FORTHLIFT_EXPORT extern "C" __attribute__((visibility("default")))
#else
#define FORTHLIFT_EXPORT __attribute__((visibility("default")))
#endif

typedef long Cell;
typedef unsigned long UCell;
typedef unsigned char Char;
typedef Char *Address;
typedef double Float;
typedef struct { Cell low, high; } forthlift_pair;

/* Memory that lasts until this thread has asked for 16 more. */
static inline void *forthlift_room(size_t count, size_t size) {
  static __thread void *rooms[16];
  static __thread unsigned turn;
  void *room = calloc(count, size);
  free(rooms[++turn % 16]);
  return rooms[turn % 16] = room;
}

/* With a null address, the length itself is passed. */
static inline char *forthlift_text(Cell address, Cell length) {
  if (!address) return (char *)length;
  return (char *)memcpy(forthlift_room(length + 1, 1), (void *)address, length);
}

static inline wchar_t *forthlift_wide(Cell address, Cell length) {
  if (!address) return (wchar_t *)length;
  wchar_t *wide = (wchar_t *)forthlift_room(length + 1, sizeof(wchar_t)), *last = wide - 1;
  for (Char *next = (Char *)address; length-- > 0; next++) {
    if ((*next & 0xc0) == 0x80 && last >= wide) *last = *last << 6 | (*next & 0x3f);
    else *++last = *next & (*next < 0xc0 ? 0xff : *next < 0xe0 ? 0x1f : *next < 0xf0 ? 0x0f : 0x07);
  }
  return wide;
}

static inline forthlift_pair forthlift_cells(Cell low, Cell high) {
  forthlift_pair pair = {low, high};
  return pair;
}

static inline forthlift_pair forthlift_signed(long long n) { return forthlift_cells(n, n >> 63); }
static inline forthlift_pair forthlift_unsigned(unsigned long long u) { return forthlift_cells(u, 0); }

static inline forthlift_pair forthlift_from_text(const void *text) {
  return forthlift_cells((Cell)text, text ? strlen((const char *)text) : 0);
}

static inline forthlift_pair forthlift_from_wide(const wchar_t *wide) {
  if (!wide) return forthlift_cells(0, 0);
  Char *text = (Char *)forthlift_room(wcslen(wide) + 1, 4), *end = text;
  for (; *wide; wide++) {
    int more = (*wide > 0x7f) + (*wide > 0x7ff) + (*wide > 0xffff);
    *end++ = (more ? 0xff80 >> more : 0) | *wide >> 6 * more;
    while (more--) *end++ = 0x80 | (*wide >> 6 * more & 0x3f);
  }
  return forthlift_cells((Cell)text, end - text);
}
