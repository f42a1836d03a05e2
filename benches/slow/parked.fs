\ Workers that wait with their return addresses in an array.
create parked 4 cells allot  variable worker  variable total
: yield ( -- ) r> parked worker @ cells + ! ;
: resume ( n -- ) dup worker ! cells parked + @ >r ;
: steady ( -- ) yield begin 1 total +! yield total @ 3 and total +! yield again ;
: uneven ( -- ) yield begin 2 total +! yield 5 total +! yield 7 total +! yield again ;
: choosy ( -- ) yield begin total @ 1 and if 3 total +! yield then yield again ;
: start ( -- ) 0 worker ! steady  1 worker ! uneven  2 worker ! choosy  3 worker ! steady ;
: main ( -- ) start 20000000 0 do 4 0 do i resume loop loop total ? cr ; main bye
