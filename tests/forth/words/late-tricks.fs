\ The first word that works on a return address is defined while a native loop runs, and then caught by it.
require test/ttester.fs

variable job   : spread dup 0 ?do i swap loop ;   :noname 2 spread 2drop ; job !
: jobs 0 900 0 do i 898 = if s" :noname r> >r 5 ; job !" evaluate then  job @ catch + + loop ;
T{ jobs -> 10 }T
