\ Line and scatter plots, as SVG.

require std/files.fs

base @ decimal  get-current dup >order  wordlist dup >order set-current  ( base public )

include plot/axes.fs
include plot/markup.fs

begin-structure /series ( -- u )
  field: series-name ( series -- $addr )
  field: points ( series -- $addr ) \ two floats for each
  field: joined ( series -- addr )
end-structure
2 floats constant /point ( -- u )

$variable heading ( -- $addr )
$variable all-series ( -- $addr )
create x-axis ( -- axis ) /axis allot  x-axis /axis erase
create y-axis ( -- axis ) /axis allot  y-axis /axis erase

: #series ( -- u ) all-series $@len /series / ;
: series ( i -- series ) /series * all-series $@ drop + ;
: add-series ( c-addr u joined? -- )
  /series all-series $+!len  dup /series erase  tuck joined !  series-name $! ;
: each-point ( series -- limit first ) points $@ bounds ;
: shown? ( point -- flag ) dup f@ x-axis on-axis?  swap float+ f@ y-axis on-axis? and ;

: fit-axes ( -- )
  x-axis start-fit  y-axis start-fit  false
  #series 0 ?do  i series each-point ?do
    i shown? if  i f@ x-axis take-in  i float+ f@ y-axis take-in  else  i f@ finite? i float+ f@ finite? and or  then
  /point +loop loop
  warning" the plot leaves out points that are not positive, as it has a log scale"
  x-axis finish-fit  y-axis finish-fit ;

\ The frame, in pixels. The margins grow with the text in them.
520 constant frame-width ( -- u )
330 constant frame-height ( -- u )
44 constant top ( -- u )
top frame-height + constant bottom ( -- u )
0 value left ( -- u )
: right ( -- u ) left frame-width + ;
: text-width ( c-addr u -- pixels ) 0 -rot bounds ?do  i c@ $c0 and $80 <> -  loop 8 * ;
: tick-width ( axis -- pixels )
  0 swap [: tick-text text-width max ;] each-tick ;
: legend-width ( -- pixels )
  30  #series 0 ?do  i series series-name $@ dup if text-width 60 + max else 2drop then  loop ;
: legend-height ( -- pixels ) 0  #series 0 ?do  i series series-name $@len 0<> 22 and +  loop ;
: x>pixels ( F: x -- r ) x-axis share frame-width s>f f* left s>f f+ ;
: y>pixels ( F: y -- r ) y-axis share frame-height negate s>f f* bottom s>f f+ ;

: .rule ( F: x1 y1 x2 y2 -- ) fswap {: f: y2 f: x2 :}  ." <path d='M" .pair ." L" x2 y2 .pair ." '/>" cr ;
: .grid ( -- )
  ." <g stroke='#e2e2e2'>" cr
  x-axis [: drop x>pixels top s>f fover bottom s>f .rule ;] each-tick
  y-axis [: drop y>pixels {: f: y :}  left s>f y right s>f y .rule ;] each-tick
  ." </g>" cr ;
: .frame ( -- ) s" x" left .size  s" y" top .size  s" width" frame-width .size  s" height" frame-height .size ;
: .labels ( -- )
  ." <g text-anchor='end'>" cr
  y-axis [: fdup tick-text  y>pixels 5e f+ left 8 - s>f fswap .text ;] each-tick
  ." </g>" cr  ." <g text-anchor='middle'>" cr
  x-axis [: fdup tick-text  x>pixels bottom 20 + s>f .text ;] each-tick
  left right + 2/ {: middle :}  x-axis label $@ middle s>f bottom 44 + s>f .text
  ." <g font-size='16'>" heading $@ middle s>f 26e .text ." </g>" cr
  ." <g transform='rotate(-90)'>" y-axis label $@ top bottom + -2 / s>f 20e .text ." </g>" cr  ." </g>" cr ;

\ Colours that differ also to eyes that confuse red and green. Later series repeat them, dashed or hollow.
: .colour ( i -- ) 7 mod 7 * s" #1f62b5#c2401c#1b8a6b#d99400#8a4fb0#3fb0d9#333333" drop + 7 type ;
: .style ( i -- )
  ." <g stroke-width='2' stroke='" dup .colour ." ' fill='"
  dup 7 / 1 and if drop ." white' stroke-dasharray='6 3" else .colour then ." '>" cr ;
: .dot ( F: x y -- ) fswap ." <circle r='2.5' stroke-dasharray='none' cx='" .pixels ." ' cy='" .pixels ." '/>" cr ;
: place-of ( point -- ) ( F: -- x y ) dup f@ x>pixels  float+ f@ y>pixels ;
\ A line has a gap where a point cannot be shown.
: .line ( series -- )
  ." <path fill='none' stroke-linejoin='round' stroke-linecap='round' d='"  false swap
  each-point ?do
    i shown? if  if ." L" i place-of .pair else ." M" i place-of .pair ." h0" then  true  else  drop false  then
  /point +loop  drop ." '/>" cr ;
: .dots ( series -- ) each-point ?do  i shown? if i place-of .dot then  /point +loop ;
: .series ( -- )
  ." <g clip-path='url(#frame)'>" cr
  #series 0 ?do  i .style  i series dup joined @ if .line else .dots then  ." </g>" cr  loop  ." </g>" cr ;
: .legend ( -- )
  top 10 + {: y :}  #series 0 ?do  i series series-name $@len if
    i .style  i series joined @ if right 14 + s>f y s>f right 38 + s>f y s>f .rule else right 26 + s>f y s>f .dot then
    ." </g>" cr  i series series-name $@ right 46 + s>f y 5 + s>f .text  22 +to y
  then loop ;

: .document ( -- )
  fit-axes  y-axis tick-width 44 + to left
  right legend-width +  frame-height legend-height max top + 58 + {: width height :}
  ." <svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 " width . height 0 .r ." '"
  s" width" width .size  s" height" height .size  ."  font-family='sans-serif' font-size='14'>" cr
  ." <title>" heading $@ .escaped ." </title>" cr
  ." <rect width='100%' height='100%' fill='white'/>" cr
  ." <clipPath id='frame'><rect" .frame ." /></clipPath>" cr
  .grid  ." <rect fill='none' stroke='#555'" .frame ." />" cr  .labels .series .legend  ." </svg>" cr ;

set-current

\G Forgets the plot so far, and starts an empty one.
: new-plot ( -- )
  #series 0 ?do  i series series-name $free  i series points $free  loop
  all-series $free  heading $free  x-axis reset-axis  y-axis reset-axis ;
\G Sets the plot's title.
: plot-title ( c-addr u -- ) heading $! ;
\G Sets the label of the horizontal axis.
: plot-x-label ( c-addr u -- ) x-axis label $! ;
\G Sets the label of the vertical axis.
: plot-y-label ( c-addr u -- ) y-axis label $! ;
\G Gives the horizontal axis a log scale.
: plot-log-x ( -- ) x-axis logarithmic on ;
\G Gives the vertical axis a log scale.
: plot-log-y ( -- ) y-axis logarithmic on ;
\G Fixes the ends of the horizontal axis, which otherwise fit the points.
: plot-x-range ( F: low high -- ) x-axis fix-range ;
\G Fixes the ends of the vertical axis, which otherwise fit the points.
: plot-y-range ( F: low high -- ) y-axis fix-range ;
\G Starts a series of points that are joined by a line. Its name is in the legend, unless it is empty.
: plot-line ( c-addr u -- ) true add-series ;
\G Starts a series of points that are drawn as dots. Its name is in the legend, unless it is empty.
: plot-scatter ( c-addr u -- ) false add-series ;
\G Adds a point to the latest series. One that is infinite or not a number makes a gap.
: plot-point ( F: x y -- )
  #series 0= if 0 0 plot-line then  /point #series 1- series points $+!len  dup float+ f! f! ;
\G Prints the plot as SVG.
: .plot ( -- ) ['] .document 10 base-execute ;
\G Writes the plot to an SVG file. An old file of that name is replaced only once the new one is whole.
: save-plot ( c-addr u -- ) ['] .plot print-to-file ;

previous previous base !
