\ Digits piled on the return stack, whose depth then varies.
: dsum ( u -- n ) -1 >r begin 10 /mod swap >r dup 0= until begin r> dup 0< 0= while swap 3 * + repeat drop ;
: main 0 10000000 0 do i dsum + loop . cr ; main bye
