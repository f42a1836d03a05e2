\ Double-cell arithmetic: Fermat tests on 62-bit numbers, and wide sums of products.

0 value modulus

: mod* ( u1 u2 -- u3 )  um* modulus um/mod drop ;
: power ( base exponent -- u )
   1 swap  begin  dup  while
      dup 1 and if  >r  over mod*  r>  then
      rot dup mod* rot rot  1 rshift
   repeat  drop nip ;
: prime? ( u -- flag )  to modulus  2 modulus 1- power 1 = ;

1 61 lshift 1+ constant start
: primes ( n -- count )  0 swap 0 do  start i 2* + prime? if  1+  then  loop ;

: term ( i -- d )  dup 2654435761 *  swap 1000003 * 7777777777777 -  m* ;
: series ( n -- d )  0. rot 0 do  i term  2dup d0< if  dnegate d2*  then  d+  loop ;

: main ( -- )  150000 primes .  40000000 series u. u. cr ;

main
