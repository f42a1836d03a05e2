\ Dates and digit sums: floored division by constants, on numbers of both signs.
\ Years begin in March, which puts the leap day last.

: century ( day -- day' century )  4 * 3 +  146097 /mod  swap 4 / swap ;
: year ( day -- day' year )  4 * 3 +  1461 /mod  swap 4 / swap ;
: month ( day -- day' month )  5 * 2 +  153 /mod  swap 5 / swap ;
: date ( day -- day' month year )  century 100 * >r  year r> + >r  month r> ;
: weekday ( day -- n )  3 + 7 mod ;

: digit-sum ( u -- n )  0 swap  begin  dup  while  10 /mod >r + r>  repeat drop ;
: score ( day -- n )  dup weekday  swap date abs digit-sum + + + ;
: main ( -- )  0  4000000 -4000000 do  i score +  loop  . cr ;

main
