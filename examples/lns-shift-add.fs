\ Adds LNS numbers by shifts and adds, and holds that against the tables for error and speed.

require lns.fs
require random.fs

\ Multiplying by 1 + 2^-k takes a shift and an add, and moves a logarithm by a constant.
\ A run of such steps makes an exponential or a logarithm, one bit to a step.
40 constant point \ fraction bits of the working numbers
1 point lshift constant one
point lns-bits - constant spare-bits
lns-bits 6 + constant #steps

: step-log ( k -- n ) negate s>f 2e fswap f** flnp1 2e fln f/ one s>f f* fround f>s ;

\ A step is taken or not by a select, since a branch would be a coin toss.
: choose ( flag x1 x2 -- x ) [ s" select" clif, ] ;
: exp-step ( power rest k log -- power2 rest2 )
  {: power rest k log :}  rest log >= {: take :}
  take power k rshift power + power choose  take rest log - rest choose ;
: log-step ( x sum k log -- x2 sum2 )
  {: x sum k log :}  x k rshift x +  dup one 2* <= {: x2 take :}
  take x2 x choose  take sum log + sum choose ;

\ The steps are laid out in line with their constants, so nothing is read from memory.
: steps, ( xt -- ) #steps 1+ 1 do i lit, i step-log lit, dup compile, loop drop ;
: exp2 ( fraction -- 1..2 ) one swap [ ' exp-step steps, ] drop ;
: log2 ( 1..2 -- fraction ) 0 [ ' log-step steps, ] nip one swap - ;

: 2^- ( gap -- 0..1 )
  point lns-bits lshift min negate spare-bits lshift
  dup one 1- and exp2  swap one / negate rshift ;
: rounded ( fraction -- ~ ) 1 spare-bits 1- lshift + spare-bits rshift ;
: shift+ ( ~1 ~2 -- ~3 )
  2dup min ~0 = if max exit then
  2dup max -rot - abs 2^- one + log2 rounded + ;

: true-sum ( gap -- ) ( F: -- steps ) negate ~>f flnp1 2e fln f/ 1 lns-bits lshift s>f f* ;
: worst-error ( xt -- ) ( F: -- steps )
  {: add :}  0e lns-entries 2* 0 do 0 i negate add execute s>f i true-sum f- fabs fmax loop ;
: #differences ( -- n ) 0 lns-entries 2* 0 do 0 i negate 2dup ~+ -rot shift+ <> - loop ;

100000 constant #operands
create operands #operands 1+ cells allot
: fill-operands ( -- ) #operands 1+ 0 do lns-entries random operands i cells + ! loop ;
: pair ( n -- ~1 ~2 ) cells operands + 2@ ;
variable checksum \ gives the sums a use, so that the compiler keeps them
: table-sums ( -- ) 0 #operands 0 do i pair ~+ + loop checksum ! ;
: shift-sums ( -- ) 0 #operands 0 do i pair shift+ + loop checksum ! ;

: microseconds ( xt -- n ) utime 2>r execute utime 2r> d- d>s ;
: best-time ( xt -- ) ( F: -- ns ) dup microseconds 2 0 do over microseconds min loop nip s>f 1e3 f* ;
: .method ( xt-add xt-sums -- )
  swap ." worst error " worst-error 5 3 1 f.rdp ."  steps, "
  best-time #operands s>f f/ 7 1 1 f.rdp ."  ns for a sum" cr ;

: main ( -- )
  fill-operands
  ." tables:        " ['] ~+ ['] table-sums .method
  ." shift and add: " ['] shift+ ['] shift-sums .method
  ." They differ for " #differences . ." of " lns-entries 2* . ." gaps between the operands." cr ;
main
