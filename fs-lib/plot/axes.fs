\ The range of an axis, and its ticks. plot.fs includes this among its helpers.

\ A position is a value, or its logarithm to base ten on a log scale.
begin-structure /axis ( -- u )
  field: label ( axis -- $addr )
  field: logarithmic ( axis -- addr )
  field: fixed ( axis -- addr )
  ffield: fixed-low ( axis -- f-addr )
  ffield: fixed-high ( axis -- f-addr )
  ffield: low ( axis -- f-addr ) \ the positions of its ends
  ffield: high ( axis -- f-addr )
end-structure

: reset-axis ( axis -- ) dup label $free  /axis erase ;
: finite? ( -- flag ) ( F: r -- ) fabs infinity f< ;
: on-axis? ( axis -- flag ) ( F: r -- ) logarithmic @ 0= fdup f0> or  finite? and ;
: position ( axis -- ) ( F: r -- position ) logarithmic @ if flog then ;
: value-at ( axis -- ) ( F: position -- r ) logarithmic @ if falog 1.7e308 fmin then ;
: fix-range ( axis -- ) ( F: low high -- )
  fover fover f<  fover finite? and  fdup finite? and 0= abort" the range of an axis must be finite, with its low end first"
  dup fixed on  dup fixed-high f!  fixed-low f! ;

\ Half the distance between the ends, which cannot overflow.
: reach ( axis -- ) ( F: -- r ) dup high f@ f2/  low f@ f2/ f- ;
\ How far along the axis a value lies: 0 at one end, and 1 at the other.
: share ( axis -- ) ( F: r -- share ) dup position f2/  dup low f@ f2/ f-  reach f/  -1e4 fmax 1e4 fmin ;

: start-fit ( axis -- ) infinity dup low f!  -infinity high f! ;
: take-in ( axis -- ) ( F: r -- )
  {: axis :}  axis position  fdup axis low f@ fmin axis low f!  axis high f@ fmax axis high f! ;
: widen ( axis -- ) ( F: r -- )
  {: axis f: margin :}
  axis low f@ margin f- -1.79e308 fmax axis low f!  axis high f@ margin f+ 1.79e308 fmin axis high f! ;
: finish-fit ( axis -- )
  {: axis :}  axis fixed @ if
    axis fixed-low f@ axis on-axis? 0= abort" the range of a log scale must be positive"
    axis start-fit  axis fixed-low f@ axis take-in  axis fixed-high f@ axis take-in
  then
  axis low f@ axis high f@ f> if 0e axis take-in 1e axis take-in then
  axis reach  axis low f@ fabs 1e-13 f* 1e-300 fmax f< if  axis low f@ fabs 0.1e f*  fdup 1e-299 f< if fdrop 1e then  axis widen  then
  axis fixed @ 0= if axis reach 0.06e f* axis widen then ;

\ The least of 1, 2 and 5 times a power of ten that is at least r.
: round-step ( F: r -- step )
  fdup flog floor falog {: f: r f: unit :}
  r unit f/  fdup 1e f<= if 1e else fdup 2e f<= if 2e else fdup 5e f<= if 5e else 10e then then then  fnip unit f* ;
: multiples ( -- limit first ) ( F: low high step -- )
  ftuck f/ 1e-9 f+ floor f>s 1+  f/ fnegate 1e-9 f+ floor f>s negate ;
: even-ticks ( i*x axis xt -- j*x )
  {: axis xt: action :}  axis low f@ axis value-at  axis high f@ axis value-at
  fover f2/ fover f2/ fswap f- 4.5e f/ round-step {: f: step :}
  step multiples +do  i s>f step f* axis action  loop ;
: decade-ticks ( i*x axis xt -- j*x )
  {: axis xt: action :}  axis reach 4.5e f/ 1e fmax round-step {: f: step :}
  axis low f@ axis high f@ step multiples +do  i s>f step f* axis value-at axis action  loop ;
: 1-2-5-ticks ( i*x axis xt -- j*x )
  {: axis xt: action :}  axis high f@ floor f>s 1+  axis low f@ floor f>s +do  3 0 do
    j s>f falog i i * 1+ s>f f*  fdup axis share 0.5e f- fabs 0.500001e f< if axis action else fdrop then
  loop loop ;
\ Runs xt ( axis -- ) ( F: r -- ) for each tick.
: each-tick ( i*x axis xt -- j*x )
  over logarithmic @ third reach 0.5e f> and 0= if even-ticks exit then
  over reach 1.5e f< if 1-2-5-ticks else decade-ticks then ;

\ The digits of a tick, with an exponent only if it is very large or small.
: .tick ( F: r -- )
  {: | digits[ 15 ] :}  fdup f0= if fdrop ." 0" exit then
  digits[ 15 represent drop if ." -" then {: point :}
  15 begin digits[ over + 1- c@ '0' = while 1- repeat {: count :}
  point -3 8 within 0= if
    digits[ 1 type  count 1 > if ." ." digits[ 1+ count 1- type then  ." e" point 1- 0 .r exit
  then
  point 0> if digits[ point type else ." 0" then
  count point > if  ." ."  0 point +do ." 0" loop  digits[ count point 0 max /string type  then ;
$variable tick$ ( -- $addr )
: tick-text ( axis -- c-addr u ) ( F: r -- ) drop  tick$ $free  ['] .tick tick$ $exec  tick$ $@ ;
