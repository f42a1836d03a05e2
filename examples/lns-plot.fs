\ Draws the two Gaussian logarithms as SVG, from what ~+ and ~- give.
\ usage: forthlift examples/lns-plot.fs > docs/gaussian-logarithms.svg

require lns.fs

1 lns-bits lshift constant unit
4 constant reach \ both axes run from -reach to reach
reach unit * constant edge

: >x ( ~ -- tenths ) 700 unit */ 3200 + ;
: >y ( ~ -- tenths ) -450 unit */ 2000 + ;
: .tenths ( n -- ) 0 <# # '.' hold #s #> type ;
: .point ( ~x ~y -- ) swap >x .tenths ." ," >y .tenths space ;

: rule ( ~x1 ~y1 ~x2 ~y2 axis? -- )
  ." <polyline stroke='" if ." #555" else ." #e2e2e2" then ." ' points='" .point .point ." '/>" cr ;
: grid ( -- )
  edge 1+ edge negate do
    i edge negate i edge i 0= rule  edge negate i edge i i 0= rule
  unit +loop ;
: <text ( x y -- ) ." <text x='" swap .tenths ." ' y='" .tenths ." '" ;
: text> ( -- ) ." </text>" cr ;
: ticks ( -- )
  reach 1+ reach negate do
    i unit * >x  edge negate >y 200 + <text ."  fill='#555'>" i 0 .r text>
    edge negate >x 180 -  i unit * >y 50 + <text ."  fill='#555'>" i 0 .r text>
  loop ;
: caption ( ~x ~y colour u1 text u2 -- )
  2>r 2swap swap >x swap >y <text ."  fill='" type ." '>" 2r> type text> ;

\ The cell 0 stands for 1, so these are log2(1 + 2^x) and log2|1 - 2^x|.
: gauss-sum ( ~x -- ~y ) 0 ~+ ;
: gauss-difference ( ~x -- ~y ) 0 ~- ;
: curve ( xt ~from ~to colour u -- )
  ." <polyline stroke-width='2' stroke='" type ." ' points='"
  1+ swap do
    i over execute dup abs edge <= if i swap .point else drop then
  unit 32 / 1 max +loop drop ." '/>" cr ;

: blue ( -- c-addr u ) s" #1f62b5" ;
: red ( -- c-addr u ) s" #c2401c" ;

: plot ( -- )
  ." <svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 620 410' width='620' height='410'"
  ."  font-family='sans-serif' font-size='14' text-anchor='middle'>" cr
  ." <title>The two Gaussian logarithms</title>" cr
  ." <rect width='620' height='410' fill='white'/>" cr
  ." <g fill='none'>" cr grid
  ['] gauss-sum edge negate edge blue curve
  ['] gauss-difference edge negate 0 red curve
  ['] gauss-difference 0 edge red curve
  ." </g>" cr ticks
  unit -2 * unit 4 3 */ blue s" S(x) = log2(1 + 2^x)" caption
  unit 2* unit -5 3 */ red s" D(x) = log2|1 - 2^x|" caption
  ." </svg>" cr ;
plot
