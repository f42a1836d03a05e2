\ Splits a text into words and looks through it, with search, compare, move and fill.

variable seed  1 seed !
: random ( -- u )  seed @ 6364136223846793005 * 1+  dup seed !  33 rshift ;

8192 constant length
create text  length allot
create previous  length allot
variable #previous

: letter ( -- char )  random 7 and  dup if  [char] a + 1-  else  drop bl  then ;
: scribble ( -- )  length 0 do  letter text i + c!  loop ;

: occurrences ( addr u pattern u -- n )
   2>r  0 rot rot
   begin  2r@ search  while  1 /string  rot 1+ rot rot  repeat
   2drop  2r> 2drop ;

: word-length ( addr u -- n )
   tuck 0 ?do  dup i + c@ bl = if  2drop i unloop exit  then  loop drop ;
: split ( addr u -- rest u word u )  2dup word-length >r  over r@ 2swap  dup r> 1+ min /string  2swap ;
: remember ( addr u -- )  dup #previous !  previous swap move ;
: rising? ( addr u -- flag )  previous #previous @ compare 0> ;
: rises ( addr u -- n )
   0 #previous !  0 >r
   begin  dup  while  split  2dup rising? if  r> 1+ >r  then  remember  repeat
   2drop r> ;

: censor ( -- )  text random length 4 - mod +  4 letter fill ;
: round ( i -- n )  censor  text length rot text + 4 occurrences  text length rises + ;
: main ( -- )  scribble  0  4000 0 do  i round +  loop  . cr ;

main
