\ The target's parser, written three ways. Each tries methods, debugger commands, words and numbers.

require ./compiler.fs
require dialect/rfd.fs

: run ( nt -- ) name>interpret execute ;
: find-command ( c-addr u -- nt | 0 ) debugging? if debugger-words find-name-in else 2drop 0 then ;
: use-parser ( xt -- ) dup 'interpreter !  dup 'compiler !  is parser ;

\ 1. Patched: one definition holds every decision.

: patched-parser ( c-addr u -- )
  pending-class if
    2dup find-method ?dup if nip nip run else not-found then exit
  then
  2dup find-command ?dup if nip nip run exit then
  2dup find-target ?dup if nip nip run exit then
  2dup 2>r snumber? ?dup 0= if 2r> not-found then 2rdrop
  0> if t-2literal else t-literal then ;
: patched ( -- ) ['] patched-parser use-parser ;

\ 2. Recognizers: finding a token is kept apart from acting on it.

' run dup ' lit, rectype: rectype-target
' t-literal dup ' lit, rectype: rectype-tnum
' t-2literal dup ' 2lit, rectype: rectype-tdnum

: found ( nt | 0 -- nt rectype-target | rectype-null ) ?dup if rectype-target else rectype-null then ;
: rec-method ( c-addr u -- nt rectype-target | rectype-null )
  pending-class 0= if 2drop rectype-null exit then
  2dup find-method ?dup if nip nip rectype-target else not-found then ;
: rec-command ( c-addr u -- nt rectype-target | rectype-null ) find-command found ;
: rec-target ( c-addr u -- nt rectype-target | rectype-null ) find-target found ;
: rec-tnumber ( c-addr u -- n rectype-tnum | d rectype-tdnum | rectype-null )
  snumber? ?dup 0= if rectype-null exit then  0> if rectype-tdnum else rectype-tnum then ;

create target-recognizers 4 , ' rec-method , ' rec-command , ' rec-target , ' rec-tnumber ,
: recognized ( -- ) target-recognizers to forth-recognizer ;

\ 3. A chain: the link that takes the token drops its return address, and so ends the parser.

: method? ( c-addr u -- c-addr u | )
  pending-class 0= ?exit  2dup find-method ?dup if rdrop nip nip run else not-found then ;
: command? ( c-addr u -- c-addr u | ) 2dup find-command ?dup if rdrop nip nip run then ;
: target? ( c-addr u -- c-addr u | ) 2dup find-target ?dup if rdrop nip nip run then ;
: number? ( c-addr u -- c-addr u | )
  2dup 2>r snumber? ?dup 0= if 2r> exit then  2rdrop rdrop  0> if t-2literal else t-literal then ;

: chained-parser ( c-addr u -- ) method? command? target? number? not-found ;
: chained ( -- ) ['] chained-parser use-parser ;

: host-parser ( -- )
  recstack to forth-recognizer  ['] interpreter 'interpreter !  ['] compiler 'compiler !  postpone [ ;

\ The xt is what hands the text interpreter to the target: one of the three above, then some source.
: on-target ( i*x xt -- j*x ) catch host-parser throw ;
