\ The first word that works on a return address is defined while a native loop runs, and then caught by it.
require test/ttester.fs

variable job   : spread dup 0 ?do i swap loop ;   :noname 2 spread 2drop ; job !
: jobs 0 900 0 do i 898 = if s" :noname r> >r 5 ; job !" evaluate then  job @ catch + + loop ;
T{ jobs -> 10 }T

\ An rp@ that can never run gives a native caller no reason to keep a copy of its frames.
variable tally
: unaddressed 300 0 do 0 if rp@ drop then i tally +! loop  dup 3 * + dup 5 * + dup 2/ + ;
: calls-it 1 400 0 do i 390 > if drop i unaddressed then loop ;
T{ calls-it tally @ -> 14364 403650 }T
