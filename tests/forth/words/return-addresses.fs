\ Words that work on return addresses, in the places where the engines meet.
require test/ttester.fs

: ?return if rdrop then ;   defer ?away   ' ?return is ?away
\ The locals of a threaded word that is left by rdrop go, also when native code has called it.
: left { a } 1 n>r nr> drop  a ?away 1+ ;   : left-often 0 300 0 do i 1 and left loop ;
T{ lp@ left-often swap lp@ - -> 150 0 }T

\ So do those of a word that is left by way of a coroutine which it has started.
: co r> r> swap >r >r ;   : bracket co ;   : wrapped { a } bracket a ?away ;   : outer { n } 1 wrapped n ;
T{ 7 outer -> 7 }T
: generator { a } co a ;   : consumer { b } 1 generator b ;
T{ 2 ' consumer catch nip -> -21 }T

\ A word's locals stay when its native loop calls a word that is still threaded.
: late dup * 1+ dup * 1+ dup * 1+ dup * 1+ dup * 1+ dup * 1+ dup * 1+ drop ;
: looper { a } 300 0 do i 299 = if i late then loop a ;
T{ lp@ 5 looper swap lp@ - -> 5 0 }T

\ Coroutines whose return addresses wait in variables, in a pipeline, and with a consumer that has locals.
variable first-stage   variable second-stage   variable serial
: to-first r> first-stage @ >r first-stage ! ;   : park-first r> first-stage ! ;
: to-second r> second-stage @ >r second-stage ! ;   : park-second r> second-stage ! ;
: naturals park-first begin 1 serial +! serial @ to-first again ;
: odd-naturals park-second begin to-first dup 1 and if to-second else drop then again ;
: summed {: n :} 0 n 0 do to-second + loop ;
T{ naturals odd-naturals  30000 summed  10 summed -> 900000000 600100 }T

\ A deferred word that leaves its caller, and later one that leaves two.
defer gate   : ?odd dup 1 and if rdrop then ;   : ?odd-twice dup 1 and if 2rdrop then ;
: gated gate 10 + ;   : doubled-gate gated 2* ;
: gating 0 4000 0 do i 3000 = if ['] ?odd-twice is gate then i 1 and doubled-gate + loop ;
T{ ' ?odd is gate  gating -> 43500 }T
