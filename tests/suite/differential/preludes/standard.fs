\ What every generated program may use. Gforth 0.7.3 loads this too.
variable v  variable w  0 value val  fvariable fv  77 constant con  create buf 192 allot
variable length  fvariable bits
: cell-of ( x -- addr ) 15 and cells buf + ;
: byte-of ( x -- addr ) 127 and buf + ;
: maybe ( x -- x true | false ) dup 1 and if true else drop false then ;
: pointer ( x -- addr )
  3 and dup 0= if drop v else dup 1 = if drop w else 2 = if ['] val >body else buf then then then ;
: send ( i*x xt -- j*x ) execute ;
: array: ( "name" -- ) create buf , does> @ swap 7 and cells + ;  array: array
: counter ( "name" -- ) create 0 , does> 1 over +! @ ;  counter tick

\ A NaN's sign and payload are not promised.
: float-bits ( -- x ) ( F: r -- ) fdup fdup f= if bits f! bits @ else fdrop 7 then ;
: .stacks ( i*x -- ) ( F: j*r -- ) begin depth while . repeat  begin fdepth while float-bits . repeat ;
: digest ( addr u -- x ) 0 -rot bounds do 31 * i @ + 8 +loop ;
defer reset-more ( -- )  ' noop is reset-more
defer .more ( -- )  ' noop is .more
: reset ( -- )
  3 v !  -9 w !  1 to val  2e fv f!  0 ['] tick >body !  192 0 do i 37 * buf i + c! loop  reset-more ;
: .memory ( -- ) v ? w ? val . fv f@ float-bits . buf 192 digest . .more cr ;

\ Calls a word nine times, each with other inputs and another length of array.
0 value seed  0 value turn
: next-turn ( n -- ) dup to turn  29 * seed + 71 mod length ! ;
: inputs ( cells floats -- i*x ) ( F: -- j*r )
  0 ?do fv f@ loop  0 ?do i 0= if turn else i 1 = if turn 5 - 77 * else v @ then then loop ;
\ The standard leaves open what the stacks hold after a throw.
defer .outcome ( i*x n -- )
:noname ( i*x n -- ) dup . if depth 0 ?do drop loop fdepth 0 ?do fdrop loop then .stacks ; is .outcome
: drive ( xt cells floats -- ) { xt count floats } 9 0 do i next-turn count floats inputs xt catch .outcome loop ;
