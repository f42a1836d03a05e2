\ Gforth's declarations. They need a C compiler.
require test/ttester.fs

c-library types
  s" m" add-lib  s" -DANSWER='6 * 7'" add-cflags
  \c #include <math.h>
  \c #include <stdio.h>
  \c struct point { long x, y, z; };
  \c static long sum(struct point p) { return p.x + p.y + p.z; }
  \c static struct point spread(int n) { return (struct point){n, 2 * n, 3 * n}; }
  \c static int counter;
  \c #define SAME(x) \
  \c   (x)
  \c static long apply(long (*f)(const char *, long long, double)) { return f("four", -2, 3); }
  \c typedef struct { Cell *sp; Float *fp; } stacks;
  \c static stacks push_seven(stacks s) { *--s.sp = 7; return s; }
  \c extern int absent_variable;
  c-function c-ldexp ldexp r n -- r
  c-function same-double SAME d -- d
  c-function same-unsigned SAME ud -- ud
  c-function same-text SAME s -- s
  c-function same-wide SAME ws -- ws
  c-function wide-length wcslen ws -- u
  c-function low-byte SAME n{(unsigned char)} -- n
  c-function sum sum a{*(struct point *)} -- n
  c-function sum-too sum t{struct point} -- n
  c-function spread spread n -- t{*(struct point *)}
  c-function length-of strtol s 0 n -- n
  s" n r" vararg$ $!
  c-function format snprintf a u s ... -- n
  c-function apply apply func -- n
  c-value answer ANSWER -- n
  c-value labs-pointer labs -- func
  c-value push-seven push_seven -- func
  c-variable counter counter
  c-funptr call-long {((long (*)(long))ptr)} n -- n
  c-callback applied: s d r -- n
  c-function absent absent_function n -- n
  c-value absent-constant ABSENT_CONSTANT -- n
  c-value absent-value absent_variable -- n
  : early ( -- n ) answer ;
end-c-library

: scalars ( -- n d ud n n ) 1.5e 2 c-ldexp f>s  -5. same-double  -1 0 same-unsigned  $1ff low-byte  early ;
T{ scalars -> 6 -5. -1 0 $ff 42 }T
: texts ( -- flag flag u n ) s" abc" 2dup same-text str=  s" aé€𝄞" 2dup same-wide str=  s" é€" wide-length  s" ff" 16 length-of ;
T{ texts -> true true 2 255 }T
T{ 0 0 same-text -> 0 0 }T
: structures ( -- n1 n2 ) pad 2 spread  pad sum  pad sum-too ;
T{ structures -> 12 12 }T
T{ pad pad 20 s" %ld %g" 3 0.5e format s" 3 0.5" str= -> true }T
T{ 5 counter l! counter l@  -3 labs-pointer call-long  push-seven call-c -> 5 3 7 }T
:noname ( c-addr u d -- n ) ( F: r -- ) d>s * nip f>s + ; applied: constant combined
T{ combined apply -> -5 }T
: missing ( -- n1 n2 n3 ) [: 1 absent drop ;] catch [: absent-constant drop ;] catch [: absent-value drop ;] catch ;
T{ missing -> -21 -21 -9 }T

\ As in Gforth 0.7, outside any library.
\c #include <ctype.h>
c-function c-toupper toupper n -- n
T{ 'a' c-toupper -> 'A' }T
c-function c-tolower tolower n -- n
T{ 'A' c-tolower -> 'a' }T
