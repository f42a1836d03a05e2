\ Decimal text to and from logarithms, for numbers that may lie far beyond the range of floats.
\ formats.fs includes this among its helpers.

2e fln fconstant ln2 ( F: -- r )
10e fln ln2 f/ fconstant decade ( F: -- r ) \ in octaves

: skip-one ( c-addr u char -- c-addr2 u2 flag )
  >r  dup if over c@ toupper r> = else rdrop false then  dup >r negate /string r> ;
: skip-sign ( c-addr u -- c-addr2 u2 ) '-' skip-one 0= if '+' skip-one drop then ;
: skip-digits ( c-addr u -- c-addr2 u2 count )
  dup >r  begin dup while over c@ '0' - 10 u< while 1 /string repeat then  r> over - ;
: skip-mantissa ( c-addr u -- c-addr2 u2 digits )
  skip-sign skip-digits >r  '.' skip-one drop skip-digits r> + ;
\ >float alone would also take 1d5, 1-5 and a lone point.
: decimal? ( c-addr u -- flag )
  skip-mantissa >r  'E' skip-one if skip-sign skip-digits drop then  nip 0= r> 0> and ;

: digits>f ( c-addr u -- ) ( F: -- r ) 2dup skip-sign nip if >float drop else 2drop 0e then ;
: f>log2 ( F: r1 -- r2 ) fabs fln ln2 f/ ;
: float-range? ( -- flag ) ( F: log2 -- ) fabs 1022e f< ;
: parts>log2 ( c-addr u -- ) ( F: -- r )
  2dup skip-mantissa drop  tuck 'E' skip-one drop digits>f 1e18 fmin decade f*  - digits>f f>log2 f+ ;
: decimal>log2 ( c-addr u -- negative? ) ( F: -- r )
  over c@ '-' = -rot  2dup digits>f f>log2
  fdup float-range? if 2drop else fdrop parts>log2 then ;

: .scientific ( negative? -- ) ( F: log2 -- )
  {: | digits[ 6 ] :}  if ." -" then
  decade f/  fdup floor fdup f>s  f- falog digits[ 6 represent 2drop + 1-
  digits[ 1 type ." ." digits[ 1+ 5 type ." E" dec. ;
