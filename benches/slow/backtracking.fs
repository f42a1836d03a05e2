\ Subset sums, by backtracking through return addresses.
: enter >r ;
: succ postpone r@ postpone enter ; immediate
: fail postpone rdrop postpone exit ; immediate
create ws 3 , 34 , 4 , 12 , 5 , 2 , 7 , 9 , 11 , 13 , 21 , 8 , 17 , 6 , 1 , 19 , 23 , 10 , 14 , 15 , 16 , 18 , 20 , 22 ,
variable sum  variable hits  variable k
: w ( -- n ) k @ cells ws + @ ;
: item ( -- ) 1 k +! succ -1 k +!  w sum +!  1 k +! succ -1 k +!  w negate sum +!  fail ;
: search ( -- ) begin k @ 24 < while item repeat  sum @ 100 = if 1 hits +! then ;
search hits ? cr bye
