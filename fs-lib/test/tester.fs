\ Tests of the form { code -> results }, for programs written for John Hayes's tester.

require test/ttester.fs

warnings @  0 warnings !

\G Starts a test, as T{ does; locals then need {: and :}.
: { ( -- ) T{ ;
\G Ends a test, as }T does.
: } ( i*x -- ) }T ;

warnings !

\ Those programs count on the tester to select base 16.
hex
