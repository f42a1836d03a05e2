\ A deferred word that may leave its caller.
defer guard ( n -- n )
:noname ( n -- n ) dup 1 and if rdrop then ; is guard
: step ( n -- n' ) guard 3 + ;
: main ( -- ) 0 100000000 0 do i step + loop . cr ; main bye
