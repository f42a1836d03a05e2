\ Deferred words, and more ways to define a word.

: deferred-body ( xt -- addr ) dup (deferred?) ?dup if nip else (deferred) then ;
\G Makes xt2 the action of the deferred word xt1.
: defer! ( xt2 xt1 -- ) deferred-body ! ; \ is: portable
\G Gives the action of the deferred word xt1.
: defer@ ( xt1 -- xt2 ) deferred-body @ ; \ is: portable
\G Starts a nameless definition that becomes the action of a deferred word when it ends.
: :is ( "name" -- ) ' dup deferred-body drop  :noname drop ['] defer! (after;) ;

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
