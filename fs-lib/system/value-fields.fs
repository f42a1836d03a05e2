\ Fields that act as values: they give their contents, and to, +to and addr work on them.

\ The word runs the first xt. The others serve action-of, to and +to.
: value-field ( n1 size xt-run xt-fetch xt-store xt-add "name" -- n2 )
  {: size xt-run xt-fetch xt-store xt-add :}
  size cell min naligned  dup xt-run (value-field)  xt-fetch , xt-store , xt-add ,  size + ;
: plain-field ( n1 size xt-fetch xt-store xt-add "name" -- n2 ) 2>r dup 2r> value-field ;
: single+! ( addr -- ) ( F: r -- ) dup sf@ f+ sf! ;

\G Defines a field of one cell that acts as a value: addr name fetches it, and x addr to name stores it.
: value: ( n1 "name" -- n2 ) cell ['] @ ['] ! ['] +! plain-field ;
\G Is like value:, for an unsigned byte.
: cvalue: ( n1 "name" -- n2 ) 1 ['] c@ ['] c! ['] c+! plain-field ;
\G Is like value:, for 16 unsigned bits.
: wvalue: ( n1 "name" -- n2 ) 2 ['] uw@ ['] w! ['] w+! plain-field ;
\G Is like value:, for 32 unsigned bits.
: lvalue: ( n1 "name" -- n2 ) 4 ['] ul@ ['] l! ['] l+! plain-field ;
\G Is like value:, for a signed byte.
: scvalue: ( n1 "name" -- n2 ) 1 ['] sc@ ['] c! ['] c+! plain-field ;
\G Is like value:, for 16 signed bits.
: swvalue: ( n1 "name" -- n2 ) 2 ['] sw@ ['] w! ['] w+! plain-field ;
\G Is like value:, for 32 signed bits.
: slvalue: ( n1 "name" -- n2 ) 4 ['] sl@ ['] l! ['] l+! plain-field ;
\G Is like value:, for a pair.
: 2value: ( n1 "name" -- n2 ) 16 ['] 2@ ['] 2! ['] 2+! plain-field ;
\G Is like value:, for a float.
: fvalue: ( n1 "name" -- n2 ) float ['] f@ ['] f! ['] f+! plain-field ;
\G Is like value:, for a 64-bit float.
' fvalue: alias dfvalue: ( n1 "name" -- n2 )
\G Is like value:, for a 32-bit float.
: sfvalue: ( n1 "name" -- n2 ) 4 ['] sf@ ['] sf! ['] single+! plain-field ;
\G Defines a field that acts as a deferred word, for is and action-of.
: defer: ( n1 "name" -- n2 ) cell ['] perform ['] @ ['] ! ['] +! value-field ;
