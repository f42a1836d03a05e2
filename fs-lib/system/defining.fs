\ Deferred words, and more ways to define a word.

\G Makes xt2 the action of the deferred word xt1.
: defer! ( xt2 xt1 -- ) dup (deferred?) ?dup if nip ! else (defer!) then ; \ is: portable
\G Gives the action of the deferred word xt1.
: defer@ ( xt1 -- xt2 ) dup (deferred?) ?dup if nip @ else (defer@) then ; \ is: portable
\G Starts a nameless definition that becomes the action of a deferred word when it ends.
: :is ( "name" -- ) ' dup (deferred)  :noname drop ['] defer! (after;) ;

\G Throws -21. In a table of to-table:, it stands for an action that the class lacks.
: n/a ( -- ) -21 throw ;
\G Does nothing; it is the usual action for addr in a table of to-table:.
: [noop] ( -- ) ;
: next-action ( xt1 "name" -- xt2 ) >in @ parse-name rot >in !  dup 0<> -rot s" \" str= 0= and if drop ' then ;
\G Defines a table for to-class:, of the words for to, +to, action-of, is and addr. Each takes an address, and the last ones may be left out.
: to-table: ( "name" "to" "+to" "action-of" "is" "addr" -- ) create  4 0 do ['] n/a next-action , loop  ['] [noop] next-action , ;
\G Is the table of a word whose data is a cell, as that of a value is.
create !-table ( -- table )  ' ! ,  ' +! ,  ' n/a ,  ' ! ,  ' [noop] ,
\G Is the table of a word whose data is an xt, as that of a deferred word is.
create defer-table ( -- table )  ' ! ,  ' n/a ,  ' @ ,  ' ! ,  ' [noop] ,
\G Is the class for set-to of a word whose body starts with a cell.
' >body !-table to-class: value-to ( -- addr )
\G Is the class for set-to of a word whose body starts with an xt.
' >body defer-table to-class: defer-is ( -- addr )

: optimize ( xt nt -- ) (make-latest) set-optimizer ;
\G Starts a nameless definition ( xt -- ) that compiles the newest word from now on.
: opt: ( -- ) latestnt dup 0= -32 and throw  :noname drop ['] optimize (after;) ;
\G Starts the code, up to ;inline, that compiles what a new word does, into it and into each of its callers.
: inline: ( "name" -- inline-sys ) parse-name dup 0= -16 and throw  save-mem-dict :noname postpone drop ;
\G Ends what inline: began.
: ;inline ( inline-sys -- )
  postpone ;  >r nextname : latestxt r@ execute postpone ;  r> set-optimizer ; immediate compile-only
\G Is accepted before a word that defines a value; here addr works on any value.
: addressable: ( -- ) ;
