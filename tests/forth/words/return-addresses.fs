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
