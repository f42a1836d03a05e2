\ C by prototype. It needs only the C library.
require test/ttester.fs
library: libm.so.6

: declare ( c-addr u -- n ) ['] evaluate catch dup if nip nip then ;

\ Results are extended by their type, whatever the function has left in the register.
extern-as: as-char signed char labs(long);
extern-as: as-byte uint8_t labs(long);
extern-as: as-short short int labs(long);
extern-as: as-word unsigned short labs(long);
extern-as: as-int int32_t labs(long);
extern-as: as-unsigned unsigned labs(long);
extern-as: as-size size_t labs(long);
: narrowed ( n -- n1 ... n7 ) >r r@ as-char r@ as-byte r@ as-short r@ as-word r@ as-int r@ as-unsigned r> as-size ;
T{ $1ffffffff narrowed -> -1 $ff -1 $ffff -1 $ffffffff $1ffffffff }T
T{ $100007f7f narrowed -> $7f $7f $7f7f $7f7f $7f7f $7f7f $100007f7f }T

\ So are narrow arguments.
extern-as: from-char long labs(signed char);
extern-as: from-bool long labs(bool);
: widened ( n -- n1 n2 ) dup from-char swap from-bool ;
T{ $1fe widened $100 widened 0 widened -> 2 1 0 1 0 0 }T

\ A plain char has the range that the C library reports, which differs between processors.
extern: long sysconf(int);
extern-as: as-plain char labs(long);
102 constant _sc_char_max
T{ $ff as-plain $7f as-plain max -> _sc_char_max sysconf }T

extern: float fmaf(float, float, float);
extern: double ldexp(double x, /* a comment; with a semicolon */
                     int exponent // and another
        );
: mixed ( -- n ) 1.5e 4e 0.25e fmaf 2 ldexp f>s ;
T{ mixed mixed -> 25 25 }T

\ More of each kind than there are registers for, in a variadic call.
extern: int snprintf(char *restrict, size_t, const char *restrict, ...,
  int, double, int, double, int, double, int, float, long, double, double, double, double, double, char, double);
: many ( -- c-addr u )
  pad pad 200 s" %d%g%d%g%d%g%d%g%ld%g%g%g%g%g%c%g" >cstring
  1 3 5 7 -9 'x'  2e 4e 6e 8e 1e 2e 3e 4e 5e 6.5e snprintf ;
T{ many s" 12345678-912345x6.5" str= many nip -> true 19 }T

\ A callback may be called through its pointer, which tries both directions.
:noname ( n1 ... n8 -- n ) ( F: r1 ... r9 -- ) 7 0 do 10 * + loop  8 0 do 10e f* f+ loop f>s + ;
callback: long digits(char, double, short, float, int, double, long, double, int, double, int, double, int, double, double, double, int);
indirect: long call_digits(char, double, short, float, int, double, long, double, int, double, int, double, int, double, double, double, int);
: round-trip ( -- n ) 1 2 3 4 5 6 7 -8  1e 0e 0e 0e 0e 0e 0e 0e 9e digits call_digits ;
T{ round-trip round-trip -> 827654322 827654322 }T
' fnegate callback: float opposite(float);
indirect: float call_float(float);
: flipped ( -- n ) 3e opposite call_float f>s ;
T{ flipped flipped -> -3 -3 }T

\ A throw is held until C returns, and no callback runs meanwhile.
extern: void qsort(void *, size_t, size_t, int (*compare)(const void *, const void *));
variable compared
create items 5 , 4 , 3 , 2 , 1 ,
:noname ( addr1 addr2 -- n ) 1 compared +!  compared @ 2 = 77 and throw  @ swap @ swap - ;
callback: int picky(const void *, const void *);
: sort ( -- ) items 5 cell picky qsort ;
: sort-twice ( -- x1 x2 n1 u n2 ) 11 22 0 compared ! ['] sort catch compared @ ['] sort catch ;
T{ sort-twice items @ items 4 th @ -> 11 22 77 2 0 1 5 }T
T{ sort-twice -> 11 22 77 2 0 }T

\ A callback may leave too much, but may not take what is not its own.
indirect: long call_cell(long);
:noname ( n -- n n2 ) dup 1+ ; callback: long untidy(long);
:noname ( x n -- ) 2drop ; callback: long greedy(long);
: careless ( -- x n ) 7 1 untidy call_cell ;
T{ careless careless -> 7 2 7 2 }T
T{ 5 6 1 greedy ' call_cell catch nip nip nip nip -> -4 }T

\ C may write to a local, and a fault in it can be caught.
extern: long strtol(const char *, char **end, int base);
: leading ( c-addr u -- n char ) 0 {: w^ end :} >cstring end 10 strtol  end @ c@ ;
T{ s" -12x" leading s" 3" leading -> -12 'x' 3 0 }T
extern: size_t strlen(const char text[]);
: faulty ( -- n ) [: 8 strlen drop ;] catch ;
T{ faulty faulty s" ab" >cstring strlen -> -9 -9 2 }T

: too-large ( -- n ) 0 ->errno s" 99999999999999999999" >cstring 0 10 strtol drop errno ;
T{ too-large too-large -> 34 34 }T
extern: int opterr;
T{ opterr sl@ -> 1 }T
extern-as: c-getenv char *getenv(const char *);
T{ s" no such variable" >cstring c-getenv cstring> -> 0 0 }T
T{ s\" a\0b" ' >cstring catch nip nip -> -12 }T

typedef: unsigned char byte;
typedef: int handler(int);
extern-as: to-byte byte labs(long);
extern-as: c-abs handler abs;
T{ 257 to-byte -3 c-abs -> 1 3 }T

T{ s" extern: struct pair div(int, int);" declare -> -21 }T
T{ s" extern: div_t div(int, int);" declare -> -21 }T
T{ s" extern: long double fabsl(long double);" declare -> -21 }T
T{ s" extern: int no_such_function(void);" declare -> -21 }T
T{ s" extern: int abs(int" declare -> -39 }T
T{ s" extern: int abs(int;" declare -> -12 }T
T{ s" extern: short long abs(int);" declare -> -12 }T
T{ s" extern: abs(int);" declare -> -12 }T
T{ s" library: libnothing.so" declare -> -38 }T

s" libm.so.6" open-lib constant libm
T{ s" cbrt" libm lib-sym s" cbrt" c-symbol = -> true }T
T{ s" nothing" libm lib-sym s" libnothing.so" open-lib -> 0 0 }T
T{ lib-error s" libnothing.so" string-prefix? -> true }T
T{ s" cbrt" 12345 ' lib-sym catch nip nip nip -> -9 }T

\ Bindings ask for the system like this.
T{ e? os-type s" linux" string-prefix? -> true }T
T{ s" e? nothing" declare -> -2 }T
