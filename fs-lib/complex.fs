\ Complex numbers, as two floats with the imaginary part on top, and literals such as 3i-4.

base @ decimal  get-current dup >order  wordlist dup >order set-current  ( base public )

: norm ( F: z -- r ) fdup f* fswap fdup f* f+ ;
: moderate? ( -- flag ) ( F: norm -- ) fdup 1e-290 f> 1e290 f< and ;
2e 600e f** fconstant vast ( F: -- r )
: scaled-abs ( F: z scale -- r ) {: f: a f: b f: s :} a s f* b s f* norm fsqrt s f/ ;

\ This way is exact for small integers, but squares its operands.
: plain/ ( F: z1 z2 -- z3 )
  {: f: a f: b f: c f: d :}  c d norm {: f: n :}
  a c f* b d f* f+ n f/  b c f* a d f* f- n f/ ;

\ Smith's method divides through by the larger part of the divisor, and squares nothing.
: by-real/ ( F: z1 z2 -- z3 )
  {: f: a f: b f: c f: d :}  d c f/ {: f: r :}  d r f* c f+ {: f: n :}
  a b r f* f+ n f/  b a r f* f- n f/ ;
\ Its sums can still double a part, so the very largest operands are halved first.
: extent ( F: z -- r ) fabs fswap fabs fmax ;
: headroom ( F: z1 z2 -- z3 z4 )
  {: f: a f: b f: c f: d :}  a b extent c d extent fmax 8e307 f> if 0.5e else 1e then {: f: s :}
  a s f* b s f* c s f* d s f* ;
: careful/ ( F: z1 z2 -- z3 )
  headroom {: f: a f: b f: c f: d :}
  c fabs d fabs f< if b a fnegate d c fnegate else a b c d then by-real/ ;

309 constant #whole ( -- n ) \ digits in the largest float
create whole ( -- c-addr ) #whole allot
: finite? ( -- flag ) ( F: r -- ) fdup f- f0= ;
: .whole ( F: r -- ) whole dup #whole represent 2drop 1 max type ;
\ The product is itself rounded, so where it looks like a tie, its rounding error decides.
: millionths ( -- n ) ( F: r -- )
  fdup 1e6 f* {: f: r f: product :}  r 1e6 product fnegate [ s" fma" clif, ] {: f: error :}
  product product floor f- 0.5e f=  error f0<> and
  if product 0.5e error fcopysign f+ else product fround then f>s ;
: .decimals ( n -- ) 6 0 do 10 * 1000000 /mod '0' + emit loop drop ;
: .magnitude ( F: r -- )
  fdup floor fswap fover f- millionths 1000000 /mod  s>f f+ .whole ." ." .decimals ;
: .part ( F: r -- )
  fdup f0< if ." -" then fabs
  fdup finite? if .magnitude else 0e f> if ." inf" else ." nan" then then ;

\ >float alone also takes 1d3, 1-3 and a lone point.
: digit? ( char -- flag ) '0' - 10 u< ;
: skip-digits ( c-addr u -- c-addr2 u2 ) begin dup while over c@ digit? while 1 /string repeat then ;
: next? ( c-addr u char -- c-addr2 u2 flag )
  >r dup if over c@ toupper r@ = else false then rdrop  dup >r negate /string r> ;
: skip-sign ( c-addr u -- c-addr2 u2 ) '-' next? 0= if '+' next? drop then ;
: skip-mantissa ( c-addr u -- c-addr2 u2 #digits )
  dup >r skip-digits '.' next? dup >r if skip-digits then  dup 2r> + swap - ;
: part? ( c-addr u -- flag )
  skip-sign skip-mantissa 0= if 2drop false exit then
  'E' next? if skip-sign skip-digits then nip 0= ;
: split-at-i ( c-addr u -- real u1 imaginary u2 )
  dup 0 ?do
    over i + c@ toupper 'I' = if over i 2swap i 1+ /string unloop exit then
  loop 2dup + 0 ;

set-current

\G Recognizes two decimal numbers joined by an i, such as 12e9i-43.
: rec-complex ( c-addr u -- translate-complex | translate-none ) ( F: -- z | )
  split-at-i  2over part? >r 2dup part? r> and 0= if 2drop 2drop translate-none exit then
  2swap >float drop >float drop translate-complex ;
' rec-complex +recognizer

\G Copies the top complex number.
: zdup ( F: z -- z z ) fover fover ;
\G Drops the top complex number.
: zdrop ( F: z -- ) fdrop fdrop ;
\G Exchanges the top two complex numbers.
: zswap ( F: z1 z2 -- z2 z1 ) {: f: a f: b f: c f: d :} c d a b ;
\G Copies the second complex number to the top.
: zover ( F: z1 z2 -- z1 z2 z1 ) {: f: a f: b f: c f: d :} a b c d a b ;

\G Adds two complex numbers.
: z+ ( F: z1 z2 -- z3 ) {: f: a f: b f: c f: d :} a c f+ b d f+ ;
\G Subtracts z2 from z1.
: z- ( F: z1 z2 -- z3 ) {: f: a f: b f: c f: d :} a c f- b d f- ;
\G Multiplies two complex numbers.
: z* ( F: z1 z2 -- z3 ) {: f: a f: b f: c f: d :} a c f* b d f* f-  a d f* b c f* f+ ;
\G Divides z1 by z2, without overflow or underflow on the way.
: z/ ( F: z1 z2 -- z3 )
  zover norm moderate? zdup norm moderate? and if plain/ else careful/ then ;
\G Gives the reciprocal of a complex number.
: 1/z ( F: z1 -- z2 ) 1e 0e zswap z/ ;
\G Negates both parts of a complex number.
: znegate ( F: z1 -- z2 ) fnegate fswap fnegate fswap ;
\G Gives the squared magnitude of a complex number.
: zlen ( F: z -- r ) norm ;
\G Gives the magnitude of a complex number, without overflow or underflow on the way.
: zabs ( F: z -- r )
  zdup norm fdup moderate? if fsqrt fnip fnip exit then
  1e f< if vast else 1e vast f/ then scaled-abs ;
\G Tells whether two complex numbers are equal.
: z= ( -- flag ) ( F: z1 z2 -- ) frot f= f= and ;
\G Prints a complex number with six decimals in each part, as in 1.500000i-2.000000.
: z. ( F: z -- ) fswap .part ." i" .part space ;

\G Fetches a complex number.
: z@ ( f-addr -- ) ( F: -- z ) dup f@ float+ f@ ;
\G Stores a complex number in two floats, the real part first.
: z! ( f-addr -- ) ( F: z -- ) dup float+ f! f! ;
\G Appends a complex number to data space.
: z, ( F: z -- ) here 2 floats allot z! ;
\G Compiles a complex number as a literal.
: zliteral ( F: z -- ) zlit, ; immediate
\G Defines a word that gives the complex number.
: zconstant ( "name" -- ) ( F: z -- ) : zlit, postpone ; ;
\G Defines a word that gives the address of a complex number, at first zero.
: zvariable ( "name" -- ) create 0e 0e z, ;

previous previous base !
