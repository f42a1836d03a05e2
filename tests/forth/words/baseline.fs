\ What baseline code does by itself: items in registers, inlined words, and the cases that it leaves to the engine.
require test/ttester.fs
require dialect/poor-mans.fs

-1 1 rshift invert constant least
: often ( xt -- ) 300 0 do dup >r execute r> loop drop ;

\ Only a positive divisor is done in line.
: halves ( n d -- r q ) /mod ;
: nested ( n d -- r q ) halves 1+ ;
: parked ( n d -- r q x ) 77 >r halves r> ;
: divisions ( n d -- r q r q x ) 2dup nested 2swap parked ;
T{ 7 2 divisions -> 1 4 1 3 77 }T
T{ -7 2 divisions -> 1 -3 1 -4 77 }T
T{ 7 -2 divisions -> -1 -3 -1 -4 77 }T
T{ 7 0 ' divisions catch nip nip -> -10 }T
T{ least -1 ' divisions catch nip nip -> -11 }T

: scaled ( a b c -- r q ) */mod ;
T{ least 3 5 scaled -> 1 -5534023222112865485 }T
T{ 7 3 -5 scaled -> -4 -5 }T
T{ least 3 2 ' scaled catch nip nip nip -> -11 }T

\ An item that is taken must be there, even if nothing uses it.
: unused ( x -- ) drop ;
: deep ( -- ) 1 2 3 5 pick ;
T{ ' unused catch -> -4 }T
T{ ' deep catch -> -4 }T

\ More items than registers
: many ( x -- x' ) dup 1+ dup 1+ dup 1+ dup 1+ dup 1+ dup 1+ dup 1+ dup 1+ dup 1+ 2rot d+ d+ d+ d+ + ;
T{ 1 many -> 55 }T

\ A change reaches the copies of a word that names the changed one.
: three 3 ;  : four 4 ;
: inner three 10 * ;
: outer inner 1+ ;
T{ [: outer drop ;] often  outer -> 31 }T
' four becomes three
T{ outer -> 41 }T
T{ [: outer drop ;] often  outer -> 41 }T

\ Short moves may overlap either way.
create cells9 9 cells allot
: number-cells ( -- ) 9 0 do i cells9 i cells + ! loop ;
: up ( -- ) cells9 dup cell+ 56 move ;
: down ( -- ) cells9 cell+ cells9 61 move ;
: cell# ( n -- x ) cells cells9 + @ ;
T{ number-cells up  1 cell# 7 cell# 8 cell# -> 0 6 8 }T
T{ number-cells down  0 cell# 7 cell# 8 cell# -> 1 8 8 }T

\ Short texts are ordered by their first difference, as unsigned bytes, wherever it lies.
create text1 20 allot  create text2 20 allot
: differs? ( len at -- flag )
  text1 20 'm' fill  text2 20 'm' fill  200 over text2 + c!  1+ text2 + 0 over text2 20 + < if swap c! else 2drop then
  >r  text1 r@ text2 r@ compare -1 =  text2 r@ text1 r> compare 1 = and ;
: all-differ? ( -- flag ) true 20 1 do i 0 do j i differs? and loop loop ;
T{ all-differ? -> true }T
