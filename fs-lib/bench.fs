\ Times one word: 1000 bench primes. This file also loads in Gforth, from version 0.7 on.
\
\ The word is compiled into a loop. Its results are folded into one cell, which a mask from memory makes zero, and that
\ is added to the next inputs. So no compiler knows the inputs or can drop the results, and each call waits for the one
\ before it. The same loop without the word is timed too, and subtracted.

base @ decimal  get-current dup >order  wordlist dup >order set-current  ( base public )

[defined] await-native constant optimises? ( -- flag )
optimises? 0= [if] : await-native ( -- ) ; [then]

32 constant most-inputs ( -- n )
401 constant most-samples ( -- n )
\ Most batches this short are not interrupted, even on a busy machine.
250 constant batch-time ( -- microseconds )
100000 constant least-warm-up ( -- microseconds )
1000000 constant most-warm-up ( -- microseconds )
\ After this many runs, even what the word does once in each has become hot.
optimises? 40000 and constant least-runs ( -- n )
400000 constant sampling-time ( -- microseconds )

create cell-inputs ( -- addr ) most-inputs cells allot
falign here most-inputs floats allot constant float-inputs ( -- f-addr )
falign here most-samples floats allot constant samples ( -- f-addr )
variable zero ( -- addr )  0 zero !
variable sink ( -- addr )

0 value cells-in ( -- n )
0 value floats-in ( -- n )
0 value cells-out ( -- n )
0 value floats-out ( -- n )
0 value #samples ( -- n )
\ The xts of the loops with and without the word, and the count of calls that is timed as one batch.
0 value with-word ( -- xt )
0 value without-word ( -- xt )
0 value batch ( -- n )
variable runs ( -- addr )

: take-inputs ( i*x -- ) ( F: i*r -- )
  depth fdepth max most-inputs > abort" bench takes all that is on the stacks as inputs, and that is too much"
  depth to cells-in  cells-in 0 ?do cell-inputs cells-in i - 1- cells + ! loop
  fdepth to floats-in  floats-in 0 ?do float-inputs floats-in i - 1- floats + f! loop ;
: give-inputs ( -- i*x ) ( F: -- i*r )
  cells-in 0 ?do cell-inputs i cells + @ loop  floats-in 0 ?do float-inputs i floats + f@ loop ;
: try-once ( xt -- cells floats )
  >r give-inputs r> execute  fdepth >r  depth >r
  begin depth while drop repeat  begin fdepth while fdrop repeat  r> r> ;
: count-outputs ( xt -- )
  dup >r try-once to floats-out to cells-out
  r> try-once floats-out <> swap cells-out <> or abort" bench needs a word that always leaves as many results" ;

\ These compile code that starts and ends with the hidden zero on the stack. The last input uses it up.
: inputs, ( -- )
  floats-in 0 ?do postpone dup  float-inputs i floats + postpone literal  ]] + f@ [[ loop
  cells-in 0 ?do
    i 1+ cells-in < dup if postpone dup then  cell-inputs i cells + postpone literal  ]] @ + [[
    if postpone swap then
  loop ;
: cells-left ( -- n ) cells-out cells-in 0= - ;
: outputs, ( -- )
  cells-left 0= if ]] zero @ [[ then  cells-left 1 max 1 ?do postpone xor loop
  floats-out 0 ?do ]] f0< xor [[ loop  ]] zero @ and [[
  \ A store to an address that nothing can foresee keeps the word's own variables in memory.
  optimises? if ]] dup dup sink + ! [[ then ;
: stand-in, ( -- )
  cells-left cells-in 1 max - dup 0< if negate 0 ?do postpone drop loop else 0 ?do postpone dup loop then
  floats-in 0= floats-out 0<> and if 0e postpone fliteral 1 else floats-in then
  floats-out swap - dup 0< if negate 0 ?do postpone fdrop loop else 0 ?do postpone fdup loop then ;
: make-loop ( xt|0 -- xt2 ) \ xt2 takes a count
  >r :noname ]] zero @ swap 0 ?do [[ inputs,  r> ?dup if compile, else stand-in, then  outputs, ]] loop drop ; [[ ;

: now ( -- microseconds ) utime drop ;
: time-batch ( xt -- microseconds ) now >r  batch swap execute  now r> - ;
: grow-batch ( -- microseconds )
  begin batch runs +!  with-word time-batch dup batch-time < while drop batch 2* to batch repeat ;
: alike? ( n1 n2 -- flag ) 2dup - abs 20 * -rot min <= ;
\ Each round lets the compiler finish, as it may have a better version of the loop on its way.
: warm-up ( -- microseconds )
  now >r  1 to batch  0 runs !  0
  begin
    grow-batch  without-word time-batch drop  await-native
    tuck alike?  now r@ - least-warm-up > and  runs @ least-runs >= and  now r@ - most-warm-up > or
  until r> drop ;

: sample ( n -- f-addr ) floats samples + ;
: insert ( F: r -- ) \ into the sorted samples
  #samples begin dup if dup 1- sample f@ fover f> else false then while
    dup 1- sample f@ dup sample f! 1-
  repeat sample f!  #samples 1+ to #samples ;
: take-sample ( F: -- nanoseconds )
  with-word time-batch  without-word time-batch -  1000 m* d>f  batch s>d d>f f/ ;
: quartile ( n -- ) ( F: -- r ) #samples 1- * 2 + 4 / sample f@ ;

: .duration ( F: nanoseconds -- )
  fdup 999.5e f< if s" ns" else 1e3 f/
  fdup 999.5e f< if s" us" else 1e3 f/
  fdup 999.5e f< if s" ms" else 1e3 f/ s" s" then then then
  100e f* fround f>d <# # # [char] . hold #s #> type space type ;
: .result ( c-addr u -- ) ( F: median spread -- )
  base @ >r decimal  type ." : " fswap .duration ."  ± " .duration cr  r> base ! ;

set-current

\G Gives the median and the spread of xt's time in nanoseconds. All else on both stacks is its input.
: measure ( i*x xt -- ) ( F: i*r -- median spread )
  >r take-inputs  r@ count-outputs  r> make-loop to with-word  0 make-loop to without-word
  0 to #samples  sampling-time warm-up /  5 max most-samples min  0 do take-sample insert loop
  2 quartile 0e fmax  3 quartile 1 quartile f- 2e f/ ;
\G Prints the median and the spread of a word's time. All that is on both stacks is its input.
: bench ( i*x "name" -- ) ( F: i*r -- ) >in @ ' >r >in !  parse-name r> -rot 2>r measure 2r> .result ;

previous previous base !
