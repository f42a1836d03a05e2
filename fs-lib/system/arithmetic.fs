\ Integer words that are made of primitives.

\G Is the flag with every bit set.
-1 constant true ( -- flag )
\G Is the flag with no bit set.
0 constant false ( -- flag )
\G Is the address of nothing.
0 constant nil ( -- 0 )
\G Tests for zero or a negative number.
: 0<= ( n -- flag ) 0 <= ; \ is: portable
\G Tests for zero or a positive number.
: 0>= ( n -- flag ) 0 >= ; \ is: portable
\G Gives -1, 0 or 1 for a negative number, zero or a positive number.
: sgn ( n1 -- n2 ) dup 0< swap 0> - ;
\G Adds n3 to n1.
: under+ ( n1 n2 n3 -- n4 n2 ) rot + swap ; \ is: portable
\G Multiplies n1 by n2 to a double, and divides that by n3, rounding down.
: */mod ( n1 n2 n3 -- rem quot ) >r m* r> fm/mod ; \ is: portable
\G Gives the quotient of */mod.
: */ ( n1 n2 n3 -- n4 ) */mod nip ; \ is: portable
\G Divides unsigned numbers.
: u/mod ( u1 u2 -- rem quot ) 0 swap um/mod ;
\G Gives the quotient of u/mod.
: u/ ( u1 u2 -- u3 ) u/mod nip ;
\G Gives the remainder of u/mod.
: umod ( u1 u2 -- u3 ) u/mod drop ;
\G Divides n1 by n2, rounding towards zero.
: /mods ( n1 n2 -- rem quot ) >r s>d r> sm/rem ;
\G Gives the quotient of /mods.
: /s ( n1 n2 -- n3 ) /mods nip ;
\G Gives the remainder of /mods, which has the sign of n1.
: mods ( n1 n2 -- n3 ) /mods drop ;
\G Gives the position of the highest bit that is set, or -1 for zero.
: log2 ( u -- n ) 63 swap [ s" clz" clif, ] - ;

\G Sets the base to ten.
: decimal ( -- ) 10 base ! ; \ is: portable
\G Sets the base to sixteen.
: hex ( -- ) 16 base ! ; \ is: portable
\G Runs xt in base u, and puts the old base back even after a throw.
: base-execute ( i*x xt u -- j*x ) base @ >r base ! catch r> base ! throw ;
\G Converts a whole string to a double, or to zero if it is not a number.
: s>number ( c-addr u -- d ) s>number? drop ;
\G Takes the digits after c-addr1 into ud1, and gives the address of the first character that is none.
: convert ( ud1 c-addr1 -- ud2 c-addr2 ) begin 1+ dup c@ digit? while swap >r add-digit r> repeat ;
\G Converts a counted string to a double, and throws -13 if it is not a number.
: number ( c-addr -- d ) count s>number? 0= -13 and throw ;
\G Is like snumber? for a counted string, whose address stays if it is not a number.
: number? ( c-addr -- c-addr 0 | n -1 | d +n ) dup >r count snumber? dup 0= if r@ swap then rdrop ;

: digit-value ( char -- u ) dup '0' - 10 u< if '0' - else 32 or 'a' - dup 26 u< if 10 + else drop -1 then then ;
: digit-in-base? ( n -- flag ) dup 0>= swap base @ < and ;
\G Converts a character that is a digit in the current base.
: digit? ( char -- n true | false ) digit-value dup digit-in-base? if true else drop false then ;
: add-digit ( ud1 u -- ud2 ) >r base @ * >r base @ um* r> + r> 0 d+ ;
\G Takes digits into ud1, and gives the text that is left.
: >number ( ud1 c-addr1 u1 -- ud2 c-addr2 u2 ) \ is: portable
  readable begin dup while over c@ digit-value dup digit-in-base? while
    -rot 2>r add-digit 2r> 1 /string
  repeat drop then ;
\G Prints a number as hex. does.
' hex. alias h. ( u -- )
