\ execute and catch of many targets, which native code guesses.
require test/ttester.fs

: table create 0 do , loop ;
: entry rot swap mod cells + @ ;

\ A cell that is no xt is caught like any other fault, however hot the catch is.
: steps 0 do :noname i postpone literal postpone + postpone ; loop ;
20 steps 20 table plain
: caught 0 30000 0 do i 29979 = if 5 plain ! then i plain 20 entry catch + loop ;
T{ caught -> 284972 }T

\ Children of does> are guessed together, and one that gets another action leaves the family.
: adder create , does> @ + ;   : subtracts does> @ - ;
: children 0 do i noname adder latestxt loop ;
: adding 0 30000 0 do i 19999 = if subtracts then i 2 pick 100 entry execute loop nip ;
create family 100 cells allot
: enrol 100 0 do family i cells + ! loop ;
100 children enrol
T{ family adding -> 1465200 }T

\ So are the other words that differ only in their data.
: constants 0 do i noname constant latestxt loop ;
: values 0 do i noname value latestxt loop ;
: fields 0 do i 8 noname +field drop latestxt loop ;
: reals 0 do i s>f noname fconstant latestxt loop ;
40 values 40 constants 80 table numbers   10 fields 10 table offsets   10 reals 10 table halves
: summing 0 0e 24000 0 do
    i 16000 = if 1000 79 numbers 80 entry >body ! then
    i numbers 80 entry execute +  i offsets 10 entry execute  i halves 10 entry execute f+
  loop f>s ;
T{ summing -> 676000 108000 }T

\ The operations of a stack machine have many effects, and one of them arrives late.
' dup ' 2/ ' xor ' 1+ ' dup ' dup ' 2* ' + ' invert ' swap ' over ' or ' - ' negate ' dup ' abs ' bl ' min ' tuck
' + ' max ' 1- ' cell+ ' dup ' 2dup ' 2drop ' nip  27 table machine
: turn 27 0 do machine 26 i - cells + @ execute loop ;
: running 0 3000 0 do i 2000 = if ['] char+ machine 4 cells + ! then i + turn 1048575 and loop ;
T{ running -> 4769 }T

\ A deferred word is guessed with its action.
defer hook   : refuses 3 throw ;
: hooked 0 30000 0 do
    i 10000 = if ['] 1- is hook then  i 25000 = if ['] refuses is hook then
    ['] hook catch +  i 25000 < if ['] hook i 0< + execute then
  loop ;
T{ ' 1+ is hook  hooked -> 5000 }T
