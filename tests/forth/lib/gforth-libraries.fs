\ random.fs, string.fs and mini-oof.fs.
require test/ttester.fs
require random.fs  require string.fs  require mini-oof.fs

testing random numbers
T{ 1 seed !  rnd  seed @ -> $10450406 dup }T
T{ 42 seed! rnd rnd -> 42 seed! rnd rnd }T
create tally 10 cells allot  tally 10 cells erase
: draw ( n -- ) 0 do 1 10 random cells tally + +! loop ;
: even-spread? ( -- flag ) true 10 0 do tally i cells + @ 900 1100 within and loop ;
T{ 10000 draw even-spread?  0 random  1 random -> true 0 0 }T
T{ 0 seed! seed-init seed @ 0<> -> true }T

testing buffers
create text 6 allot
: fresh ( -- c-addr u ) s" abcdef" text swap move text 6 ;
T{ fresh 2 delete text 6 s" cdef  " str=  fresh 9 delete text 6 s"       " str= -> true true }T
T{ s" xy" fresh insert text 6 s" xyabcd" str=  s" 12345678" fresh insert text 6 s" 123456" str= -> true true }T

testing classes
object class  cell var width  method area  method grow  end-class shape
shape class  cell var height  method tall?  end-class box
:noname ( shape -- n ) width @ dup * ; shape defines area
:noname ( box -- n ) dup width @ swap height @ * ; box defines area
box class end-class crate
shape new constant s  crate new constant c
T{ 3 s width !  4 c width !  5 c height !  s area  c area -> 9 20 }T
T{ : as-shape [ shape :: area ] ;  c as-shape  c shape bind area execute -> 16 16 }T
T{ c tall?  s grow -> c s }T
T{ c @  crate @  shape @ -> crate 3 cells 2 cells }T
