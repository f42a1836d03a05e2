\ What native code holds in registers must be there when anything else looks for it.
require test/ttester.fs

\ A try sees the locals as the throw has left them.
: tries { n } try 900 0 do n 1+ to n  i 800 = throw loop 0 restore drop endtry n ;
T{ 5 tries -> 806 }T

\ An early return by rdrop still adds what the outer calls have left.
: ?done if rdrop then ;
: triangle dup 0= ?done dup 1- recurse + ;
: triangles 0 300 0 do drop 10 triangle loop ;
T{ triangles -> 55 }T

\ An address in the stack, taken before the loop.
: through-stack 0 sp@ 900 0 do 1 over +! loop drop ;
T{ through-stack -> 900 }T

\ A float that is changed through its address gets its value back.
: changed 4e fp@ { at } try 3e at f! 1 throw 0 restore drop endtry ;
: changes 0e 300 0 do changed f+ loop f>s ;
T{ changes -> 1200 }T

\ A loop sees a word's new meaning at once.
: one 1 ;   : two 2 ;
: changing 0 900 0 do one +  i 799 = if ['] two ['] one (becomes) then loop ;
T{ changing -> 1000 }T

\ A caller goes on after a callee whose n>r and nr> match, whichever of them is native.
: stash r> swap >r >r ;   : unstash r> r> swap >r ;
: kept { a } stash 1 n>r nr> drop unstash a ;
: keeping 0 300 0 do 1 2 3 kept + + + loop ;
T{ keeping -> 1800 }T

\ A loop that switches to a coroutine is entered from two different consumers.
: co r> r> swap >r >r ;   variable item
: items 900 begin dup item ! co 1- dup 0= until item ! ;
: add-items 0 items begin swap item @ + swap item @ 1 > while co repeat co ;
: count-items 0 items begin swap 1+ swap item @ 1 > while co repeat co ;
T{ add-items count-items add-items -> 405450 900 405450 }T

\ A sum that outgrows its 32 bits is not below the bound.
create lengths 64 4 * allot
: length 4 * lengths + ;
: relax { k } 64 0 do i length sl@ k + i length sl@ min i length l! loop ;
: relaxed 64 0 do $7ffffff0 i length l! loop  300 0 do dup relax loop drop 9 length sl@ ;
T{ 100 relaxed  -1 relaxed -> $7ffffff0 $7ffffff0 300 - }T

\ Two cells by a constant of 32 bits, and by a wider one.
: scaled 0 300 0 do drop 2dup 4000000009 */ loop nip nip ;
: wide 0 300 0 do drop 2dup 40000000009 */ loop nip nip ;
T{ -4611686018427387904 1000000007 2dup scaled -rot wide -> -1152921510083224111 -115292151241789017 }T
