\ A recursive-descent calculator whose rules call each other through a deferred word, under catch.
create text 64 allot  s" (1+2*(3+4))*((5+6)*7+8*(9+1))+2*(3*(4+5)+6)" text place
0 value cursor
: peek ( -- c ) cursor c@ ;
: take ( -- c ) peek  cursor 1+ to cursor ;
defer expression ( -- n )
: factor ( -- n )
   take dup '(' = if  drop expression  take ')' <> if -22 throw then  exit  then
   '0' - dup 9 u> if -24 throw then ;
: term ( -- n ) factor  begin peek '*' = while  take drop factor *  repeat ;
:noname ( -- n ) term  begin peek '+' = while  take drop term +  repeat ; is expression
: calculate ( -- n ) text 1+ to cursor  ['] expression catch if 0 then ;
: main ( -- ) 0  3000000 0 do  i 7 and '0' + text 2 + c!  calculate +  loop  . cr ;
main
