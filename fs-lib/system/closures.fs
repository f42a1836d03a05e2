\ The records of closures, and the closures that carry one item on a stack.

\ A record holds its word, or 0 if that has been forgotten, these fields, and then the values.
: >following ( record -- addr ) 8 + ;
: >preceding ( record -- addr ) 16 + ;
: >owner ( record -- addr ) 24 + ;
: >site ( record -- addr ) 32 + ;
\ A site holds its code, its first record, the record that it has used last, an owner above all, and their size.
: >last-used ( site -- addr ) 16 + ;
: record-size ( site -- u ) 32 + @ ;

: with-word ( record -- record ) dup @ 0= if dup (pooled-word) then ;
-2 constant heap-owner ( -- x )
: heap-record ( site -- record )
  dup >following @ ?dup if tuck >following @ swap >following ! else (new-record) then
  with-word  heap-owner over >owner ! ;
: release-record ( record -- )
  dup >owner @ heap-owner <> -60 and throw  dup >owner off
  dup >site @ >following  2dup @ swap >following !  ! ;
\G Gives back a closure on the heap, and throws -60 for any other xt.
: free-closure ( xt -- ) dup >body tuck @ <> -60 and throw  release-record ;

\ A local record is owned by an address in the frame of a call, and deeper calls have lower ones. So one whose
\ owner lies below the present frame is free, even if a throw has ended that call.
: record-after ( site record1 -- record2 )
  dup >following @ ?dup if nip nip exit then  swap (new-record)  2dup >preceding !  dup rot >following ! ;
: claim-record ( site frame -- )
  {: site frame :}  site >last-used @ begin dup >owner @ frame u< while >preceding @ repeat
  dup >owner @ frame <> if site swap record-after  frame over >owner ! then  site >last-used ! ;
: local-record ( site frame -- record )
  over >last-used @ >owner @ over <> if 2dup claim-record then  drop >last-used @ with-word ;
\ With several tasks, each has a copy of the site: a list of them, each marked with its task, follows the size.
: own-site ( site1 -- site2 )
  begin dup 48 + @ 0 (own) <> while dup 40 + @ ?dup if nip else (new-site) exit then repeat ;
: own-local-record ( site frame -- record ) swap own-site tuck swap claim-record  >last-used @ with-word ;

: lasting-record ( site addr -- record ) tuck >owner off  over swap (lasting-word) ;
: dictionary-record ( site -- record ) align here over record-size allot lasting-record ;
: chosen-record ( xt site -- record ) dup >r record-size swap execute r> swap lasting-record ;

\G Starts a closure that begins by pushing a cell, and lasts until its definition returns.
: [n:l ( -- ; run-time: x -- xt ) 1 0 s" l" (closure) ; immediate
\G Starts a closure that begins by pushing a pair, and lasts until its definition returns.
: [d:l ( -- ; run-time: x1 x2 -- xt ) 2 0 s" l" (closure) ; immediate
\G Starts a closure that begins by pushing a float, and lasts until its definition returns.
: [f:l ( -- ; run-time: -- xt ) ( F: r -- ) 0 1 s" l" (closure) ; immediate
\G Starts a closure that begins by pushing a cell, and is in the dictionary.
: [n:d ( -- ; run-time: x -- xt ) 1 0 s" d" (closure) ; immediate
\G Starts a closure that begins by pushing a pair, and is in the dictionary.
: [d:d ( -- ; run-time: x1 x2 -- xt ) 2 0 s" d" (closure) ; immediate
\G Starts a closure that begins by pushing a float, and is in the dictionary.
: [f:d ( -- ; run-time: -- xt ) ( F: r -- ) 0 1 s" d" (closure) ; immediate
\G Starts a closure that begins by pushing a cell, and is on the heap until free-closure.
: [n:h ( -- ; run-time: x -- xt ) 1 0 s" h" (closure) ; immediate
\G Starts a closure that begins by pushing a pair, and is on the heap until free-closure.
: [d:h ( -- ; run-time: x1 x2 -- xt ) 2 0 s" h" (closure) ; immediate
\G Starts a closure that begins by pushing a float, and is on the heap until free-closure.
: [f:h ( -- ; run-time: -- xt ) ( F: r -- ) 0 1 s" h" (closure) ; immediate
\G Starts a closure that begins by pushing a cell, and is on the heap until it has run once.
: [n:h1 ( -- ; run-time: x -- xt ) 1 0 s" h1" (closure) ; immediate
\G Starts a closure that begins by pushing a pair, and is on the heap until it has run once.
: [d:h1 ( -- ; run-time: x1 x2 -- xt ) 2 0 s" h1" (closure) ; immediate
\G Starts a closure that begins by pushing a float, and is on the heap until it has run once.
: [f:h1 ( -- ; run-time: -- xt ) ( F: r -- ) 0 1 s" h1" (closure) ; immediate
