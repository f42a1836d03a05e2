\ At every precision, ~+ and ~- are within half a step of the true result.
require test/ttester.fs

variable bits
defer add  defer subtract
0 value entries

: scale ( F: -- r ) 1 bits @ lshift s>f ;
: >value ( n -- ) ( F: -- r ) 2e s>f scale f/ f** ;
: error-in ( n -- ) ( F: r -- steps ) fln 2e fln f/ scale f* s>f f- fabs ;
: pair-error ( n1 n2 -- ) ( F: -- steps )
  2dup add  2 pick >value over >value f+ error-in
  2dup subtract  rot >value swap >value f- fabs error-in fmax ;

\ The slack is for the floats, which lose digits when they subtract neighbours.
: within-bound? ( gap -- flag ) 37 swap over + 2dup pair-error swap pair-error fmax 0.5001e f< ;
: gaps-within-bound? ( limit first stride -- flag )
  {: stride :}  true -rot do i within-bound? and stride +loop ;
: accurate? ( -- flag )
  entries 2* 3000 min 1 1 gaps-within-bound?
  entries 2* 1 entries 2000 / 1+ gaps-within-bound? and
  entries 50 + entries 50 - 1 max 1 gaps-within-bound? and ;

\ The table is no longer than it must be.
: tight? ( -- flag ) entries 1- 0 subtract entries 1- <  entries 0 subtract entries = and ;

: load-lns ( n -- ) bits !  s" marker unload  bits @ constant lns-bits  require lns.fs" evaluate ;
: unload-lns ( -- ) s" unload" evaluate ;
: holds? ( n -- flag )
  load-lns  s" ' ~+ is add  ' ~- is subtract  lns-entries to entries" evaluate
  accurate? tight? and  s" ~5 ~5 ~- ~0 =  ~0 ~0 ~+ ~0 = and  ~2 1 lns-bits lshift = and" evaluate and
  unload-lns ;

T{ 1 holds? 2 holds? 3 holds? 4 holds? -> -1 -1 -1 -1 }T
T{ 5 holds? 6 holds? 7 holds? 8 holds? -> -1 -1 -1 -1 }T
T{ 9 holds? 10 holds? 11 holds? 12 holds? -> -1 -1 -1 -1 }T
T{ 13 holds? 14 holds? 15 holds? 16 holds? -> -1 -1 -1 -1 }T
T{ 4 load-lns lns-entries unload-lns -> 89 }T

: refused ( n -- code ) ['] load-lns catch nip unload-lns ;
T{ 0 refused  17 refused  -1 refused  64 refused -> -2 -2 -2 -2 }T
