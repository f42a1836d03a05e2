\ Text and numbers in SVG. plot.fs includes this among its helpers.

: in-xml? ( xchar -- flag )
  dup bl $d800 within  over $e000 $fffe within or  over $10000 $110000 within or  over #tab = or  swap #lf = or ;
\ Gives the character at the start of a string, and its size. A byte that starts none gives 0 and 1.
: first-character ( c-addr u -- xchar size )
  {: text u :}  text c@ $80 < if text c@ 1 exit then
  text c@ dup $e0 >= swap $f0 >= + 2 swap - {: size :}
  text c@ $c2 $f5 within  size u <= and 0= if 0 1 exit then
  text c@ $7f size rshift and  size 1 do
    text i + c@  dup $c0 and $80 <> if 2drop 0 1 unloop exit then  $3f and swap 6 lshift or
  loop
  dup xc-size size = if size else drop 0 1 then ;
\ What XML cannot hold becomes the replacement character.
: .escaped ( c-addr u -- )
  begin dup 0> while
    2dup first-character >r  case
      '<' of ." &lt;" endof  '>' of ." &gt;" endof  '&' of ." &amp;" endof
      dup dup in-xml? 0= if drop $fffd then xemit
    endcase  r> /string
  repeat 2drop ;

: .pixels ( F: r -- ) 10e f* fround f>s  dup abs 0 <# # '.' hold #s rot sign #> type ;
: .pair ( F: x y -- ) fswap .pixels ." ," .pixels ;
: .size ( c-addr u n -- ) -rot space type ." ='" 0 .r ." '" ;
: .text ( c-addr u -- ) ( F: x y -- )
  fswap ." <text x='" .pixels ." ' y='" .pixels ." '>" .escaped ." </text>" cr ;
