\ catch and try around work whose effect is not known, and words whose return stack cannot be followed.
require test/ttester.fs

: spread dup 0 ?do i swap loop ;   : gather 0 swap 0 ?do + loop ;
defer job

\ The threaded engine finishes two nested trys after a guess has missed, and still takes their throws.
: doubled 2* ;   : refused spread gather 1+ throw ;
: nested { n } 7 n try try job 0 restore n 1+ to n endtry throw 0 restore endtry n ;
: jobs 0 900 0 do i 850 = if ['] refused is job then 3 nested + + + + loop ;
T{ ' doubled is job  jobs -> 15350 }T

\ A word that changes its meaning inside a try is seen at once.
: one 1 ;   : two 2 ;   : change ['] two ['] one (becomes) ;
: changing 0 900 0 do i 799 = if ['] change else ['] noop then try execute one + 0 restore drop endtry loop ;
T{ changing -> 1001 }T

\ So is one that is changed by work which then throws.
: adder create , does> @ + ;   : subtracts does> @ - ;   defer newest
: change-and-fail 799 = if subtracts 1 throw then ;
: after-catch 0 800 0 do i ['] change-and-fail catch if drop then newest loop ;
: after-try 0 800 0 do i try change-and-fail iferror 2drop then endtry newest loop ;
1 adder first-child   ' first-child is newest
T{ after-catch -> 798 }T
2 adder second-child   ' second-child is newest
T{ after-try -> 1596 }T

\ A callee may reach into the frames between itself and the catch or the try.
: ?return if rdrop then ;   defer ?away   ' ?return is ?away
: skipping spread gather dup 1 and ?away dup 6 = throw 100 + ;
: caught 0 900 0 do i 7 and ['] skipping catch + + loop ;
: tried 0 900 0 do i 7 and try skipping 0 restore endtry + + loop ;
T{ caught -> 39964 }T
T{ tried -> 39964 }T
: escaping 0 900 0 do i 899 = ['] ?away catch ?dup if nip + then loop ;
T{ escaping -> -6 }T

\ A depth that varies, with and without locals.
: backwards -1 >r begin 10 /mod swap >r dup 0= until 1 begin r> dup 0< 0= while over * rot + swap 10 * repeat 2drop ;
: reversed 0 2000 1000 do i backwards + loop ;
T{ reversed -> 4996000 }T
: under { x } n>r x nr> ;
: saved 0 900 0 do i 7 and spread i under gather + + loop ;
T{ saved -> 410826 }T
: short 900 0 do 1 i 899 = 1000 and 1+ n>r nr> 2drop loop ;
T{ ' short catch -> -4 }T

\ A search that runs once, and whose generators carry a return address round a loop.
: enter >r ;   : range r> -rot swap ?do i swap dup >r enter r> loop drop ;
variable a   variable b   variable found
: triples 1 60 range a !  a @ 60 range b !  b @ 60 range dup *  a @ dup * b @ dup * + <> ?return  1 found +! ;
T{ triples found @ -> 25 }T

\ A search whose loop is left at each leaf, and entered again at the next choice.
variable level   variable total   variable leaves
: item 1 level +! r@ enter  level @ total +! r@ enter  level @ negate total +!  -1 level +!  rdrop ;
: subsets begin level @ 12 < while item repeat  total @ 3 = negate leaves +! ;
T{ subsets leaves @ -> 2 }T

\ A word with a try that calls itself through a defer.
defer visit
:noname try dup 1 > if dup 2/ visit dup 3 / visit then  1 found +! 0 restore endtry 2drop ; is visit
: visits 0 found !  900 0 do 6 visit loop found @ ;
T{ visits -> 6300 }T
