\ Declarations as headers and manual pages write them. The sizes and offsets are those that cc gives.
require test/ttester.fs
: declare ( c-addr u -- n ) ['] evaluate catch dup if nip nip then ;

extern: int toascii(int c) __attribute__((const, nonnull(1), deprecated("a ; b")));
extern: extern int ffs (int __i) __THROW __attribute_const__;
extern-as: c-exit [[noreturn]] void _exit([[maybe_unused]] int status);
extern: __extension__ extern long long int atoll (const char *__nptr)
     __THROW __attribute_pure__ __nonnull ((1)) __wur;
extern: int memcmp(const void s1[.n], const void s2[restrict .n], size_t n);
extern: extern __pid_t getppid (void) __THROW;
extern: SOME_API const char * CALLING strchr(const char *, int) DEPRECATED_FOR(other);
extern: long magnitude(long) __asm__ ("" "labs");
T{ 200 toascii  8 ffs  s" 12" >cstring atoll  pad pad 4 memcmp  getppid 0>= -> 72 4 12 0 true }T
T{ s" ab" >cstring 'b' strchr c@  -7 magnitude -> 'b' 7 }T

typedef: enum { LOW, HIGH = 5, HIGHER, } level_t;
typedef: typedef enum flags {
  ONE = 1 << 0,
#define ONE ONE
  BOTH = ONE | 0x2u, SEMI = ';', FEED = '\n', EIGHT = 010, MINUS = -(HIGH + 2) * 2 % 5,
  CHOICE = sizeof(long) > 4 ? (unsigned char) 257 : 9, SIGN_BIT = 1 << 31
} flags_t, *flags_p;
typedef: enum { ALL_BITS = ~0U } mask_t;
extern-as: as-mask mask_t labs(long);
T{ LOW HIGH HIGHER  ONE BOTH SEMI FEED EIGHT MINUS CHOICE SIGN_BIT -> 0 5 6  1 3 59 10 8 -4 1 -2147483648 }T
T{ ALL_BITS  $1FFFFFFFF as-mask -> $FFFFFFFF $FFFFFFFF }T

typedef: struct spot { int x, y; } spot_t;
T{ spot_t  100 spot_t-x  100 spot_t-y -> 8 100 104 }T
typedef: struct node node_t;
typedef: struct node {
  char kind;  node_t *next;  short sizes[HIGH][2];  struct spot at;
  union { float f; double d; };
  struct { char a; long b; } pair;
  void (*visit)(node_t *);
  unsigned small : 3, larger : 30;  char last;  char rest[];
};
T{ 0 node-next  0 node-sizes  0 node-at  0 node-f  0 node-d  0 node-pair  0 node-pair-b -> 8 16 36 48 48 56 64 }T
T{ 0 node-visit  0 node-last  0 node-rest  node  [defined] node-small -> 72 88 89 96 false }T
typedef: struct { char c; node_t inner; } outer_t;
typedef: union { char text[9]; int n; } either_t;
typedef: struct __attribute__((packed)) { char c; int n; } tight_t;
typedef: struct { char c; _Alignas(8) char d; long double e; } __attribute__((aligned(64))) loose_t;
T{ outer_t  either_t 0 either_t-n  tight_t 0 tight_t-n  loose_t 0 loose_t-d 0 loose_t-e -> 104  12 0  5 1  64 8 16 }T

T{ s" extern: spot_t div(int, int);" declare -> -21 }T
T{ s" typedef: struct { char name[NAME_MAX]; } a;" declare -> -12 }T
T{ s" typedef: struct { struct unknown u; } a;" declare -> -12 }T
T{ s" typedef: struct { char huge[1L << 62]; } a;" declare -> -12 }T
T{ s" typedef: struct { int bits : 33; } a;" declare -> -12 }T
T{ s" typedef: struct { int x } a;" declare -> -12 }T
T{ s" typedef: struct { int x;" declare -> -39 }T
T{ s" typedef: enum { A = 1 / 0 };" declare -> -12 }T
T{ s" typedef: enum { #ifdef A };" declare -> -12 }T
T{ s" typedef: int byte __attribute__((mode(QI)));" declare -> -12 }T
T{ s" typedef: int;" declare -> -12 }T
