\ n>r with a count that is computed.
: spread ( n -- 1..n n ) dup 0 ?do i swap loop ;
: gather ( ... n -- s ) 0 swap 0 ?do + loop ;
variable s
: under ( ... n -- ... n ) n>r 1 s +! nr> ;
: main 0 10000000 0 do i 7 and spread under gather + loop . s ? cr ; main bye
