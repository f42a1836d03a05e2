\ Tests of the form T{ code -> results }T, with the interface of Gforth's ttester.fs.

base @ decimal  get-current dup >order  wordlist dup >order set-current  ( base public )

1024 constant capacity ( -- n ) \ results that a test can have on each stack
variable start-fdepth ( -- addr )
variable actual-fdepth ( -- addr )
create actual-fresults ( -- f-addr ) capacity floats allot
variable cells-checked ( -- addr )
variable floats-checked ( -- addr )

\ forthlift --test has these words, to hear of each test. The counts are those of the results on each stack.
[defined] (test-failed) constant is-watched ( -- flag )
is-watched 0= [if]
: (test-actual) ( cells floats -- ) 2drop ;
: (test-expected) ( cells floats -- ) 2drop ;
: (test-failed) ( c-addr u -- ) 2drop ;
[then]

dup set-current

\G Is true: the system has floats.
true constant has-floating ( -- flag )
\G Is true: floats have their own stack.
true constant has-floating-stack ( -- flag )
\G Holds the depth of the data stack at the last T{.
variable start-depth ( -- addr )
\G Holds the depth of the data stack at the last ->.
variable actual-depth ( -- addr )
\G Holds the cells that the last -> took, the top one first.
create actual-results ( -- addr ) capacity cells allot
\G Counts the failed checks.
variable #errors ( -- addr )
\G Holds the xt that reports a failed check, given its message; at first error1.
variable error-xt ( -- addr )
\G Holds a flag that makes testing print its line.
variable verbose ( -- addr )
\G Holds the relative tolerance of fnearly=, at first 1e-12.
fvariable rel-near ( -- f-addr )
\G Holds the absolute tolerance of fnearly=, at first 0.
fvariable abs-near ( -- f-addr )
\G Tells whether tests compare floats exactly.
true value exact? ( -- flag )

0 #errors !  false verbose !  1e-12 rel-near f!  0e abs-near f!

\G Makes tests compare floats bit for bit, which is the default.
: set-exact ( -- ) true to exact? ;
\G Makes tests compare floats with fnearly=.
: set-near ( -- ) false to exact? ;
\G Copies the top two floats.
: f2dup ( F: r1 r2 -- r1 r2 r1 r2 ) fover fover ;
\G Drops the top two floats.
: f2drop ( F: r1 r2 -- ) fdrop fdrop ;
\G Tells whether two floats have the same bits.
: fexactly= ( -- flag ) ( F: r1 r2 -- ) 0e f~ ;
\G Tells whether two floats are within abs-near of each other.
: fabs= ( -- flag ) ( F: r1 r2 -- ) abs-near f@ f~ ;
\G Tells whether two floats are within rel-near of each other, relative to their size.
: frel= ( -- flag ) ( F: r1 r2 -- ) rel-near f@ fnegate f~ ;
\G Tells whether two floats are the same, or within either tolerance.
: fnearly= ( -- flag ) ( F: r1 r2 -- ) f2dup fabs= f2dup frel= or fexactly= or ;
\G Compares two floats as set-exact or set-near chose.
: fconf= ( -- flag ) ( F: r1 r2 -- ) exact? if fexactly= else fnearly= then ;

definitions

: extra-cells ( -- n ) depth start-depth @ - ;
: extra-floats ( -- n ) fdepth start-fdepth @ - ;
: actual-cells ( -- n ) actual-depth @ start-depth @ - ;
: actual-floats ( -- n ) actual-fdepth @ start-fdepth @ - ;
: actual-cell ( n -- addr ) cells actual-results + ;
: actual-float ( n -- f-addr ) floats actual-fresults + ;
: ?room ( n -- n ) dup capacity > abort" too many results in one test" 0 max ;

dup set-current

\G Brings both stacks back to their depths at the last T{.
: empty-stack ( i*x -- j*x )
  begin extra-cells ?dup while 0> if drop else 0 then repeat
  begin extra-floats ?dup while 0> if fdrop else 0e then repeat ;
\G Prints a message and the current line, and clears what the test left on the stacks.
: error1 ( i*x c-addr u -- j*x ) is-watched if 2drop else type source type cr then  empty-stack ;
' error1 error-xt !
\G Counts a failed check, and reports it through error-xt.
: error ( c-addr u -- ) 1 #errors +!  2dup (test-failed)  error-xt perform ;
\G Skips the rest of the line, and prints the line if verbose is set.
: testing ( "text" -- ) verbose @ if source type cr then  source nip >in ! ;

definitions

: cells-match? ( i*x -- flag )
  extra-cells 0 max true {: n ok :}  n 0 ?do i actual-cell @ = ok and to ok loop ok ;
: floats-match? ( -- flag ) ( F: i*r -- )
  true extra-floats 0 max 0 ?do i actual-float f@ fconf= and loop ;
: check-cells ( i*x -- )
  extra-cells actual-cells <> if s" WRONG NUMBER OF RESULTS: " error exit then
  cells-match? 0= if s" INCORRECT RESULT: " error then ;
\ Reporting clears both stacks, so the floats are judged before the cells are reported.
: float-verdict ( -- c-addr u ) ( F: i*r -- )
  extra-floats actual-floats <> if s" WRONG NUMBER OF FP RESULTS: " exit then
  floats-match? if 0 0 else s" INCORRECT FP RESULT: " then ;

dup set-current

\G Starts a test.
: T{ ( -- ) depth start-depth !  fdepth start-fdepth !  0 cells-checked !  0 floats-checked ! ;
\G Takes what a test has left on both stacks as its actual results.
: -> ( i*x -- ) ( F: i*r -- )
  depth actual-depth !  fdepth actual-fdepth !  actual-cells actual-floats (test-actual)
  actual-cells ?room 0 ?do i actual-cell ! loop
  actual-floats ?room 0 ?do i actual-float f! loop ;
\G Ends a test, checking the expected results on both stacks against the actual ones.
: }T ( i*x -- ) ( F: i*r -- )
  extra-cells extra-floats (test-expected)  float-verdict 2>r check-cells 2r> dup if error else 2drop then ;

\G Checks one expected cell against the next actual one, for words such as XR}T.
: xtester ( x -- | x )
  extra-cells 1 <  cells-checked @ actual-cells >= or
  if s" NUMBER OF CELL RESULTS AFTER '->' BELOW ...}T SPECIFICATION: " error exit then
  cells-checked @ actual-cell @ <>  1 cells-checked +!  if s" INCORRECT CELL RESULT: " error then ;
\G Checks one expected float against the next actual one, for words such as XR}T.
: ftester ( F: r -- | r )
  extra-floats 1 <  floats-checked @ actual-floats >= or
  if s" NUMBER OF FLOAT RESULTS AFTER '->' BELOW ...}T SPECIFICATION: " error exit then
  floats-checked @ actual-float f@ fconf= 0=  1 floats-checked +!  if s" INCORRECT FP RESULT: " error then ;
\G Ends a test whose results xtester and ftester have checked, making sure that none is left.
: ...}T ( -- )
  cells-checked @ actual-cells <>
  if s" NUMBER OF CELL RESULTS BEFORE '->' DOES NOT MATCH ...}T SPECIFICATION: " error then
  extra-cells if s" NUMBER OF CELL RESULTS BEFORE AND AFTER '->' DOES NOT MATCH: " error then
  floats-checked @ actual-floats <>
  if s" NUMBER OF FLOAT RESULTS BEFORE '->' DOES NOT MATCH ...}T SPECIFICATION: " error then
  extra-floats if s" NUMBER OF FLOAT RESULTS BEFORE AND AFTER '->' DOES NOT MATCH: " error then ;

definitions

: results ( i*x cells floats -- ) ( F: i*r -- )
  {: xs rs :}  extra-cells extra-floats (test-expected)
  xs 0 ?do xtester loop  rs 0 ?do ftester loop  ...}T ;

set-current

\G Ends a test that gives one cell.
: X}T ( x -- ) 1 0 results ;
\G Ends a test that gives one float.
: R}T ( -- ) ( F: r -- ) 0 1 results ;
\G Ends a test that gives two cells.
: XX}T ( x x -- ) 2 0 results ;
\G Ends a test that gives one cell and one float.
: XR}T ( x -- ) ( F: r -- ) 1 1 results ;
\G Ends a test that gives one cell and one float.
: RX}T ( x -- ) ( F: r -- ) 1 1 results ;
\G Ends a test that gives two floats.
: RR}T ( -- ) ( F: r r -- ) 0 2 results ;
\G Ends a test that gives three cells.
: XXX}T ( x x x -- ) 3 0 results ;
\G Ends a test that gives two cells and one float.
: XXR}T ( x x -- ) ( F: r -- ) 2 1 results ;
\G Ends a test that gives two cells and one float.
: XRX}T ( x x -- ) ( F: r -- ) 2 1 results ;
\G Ends a test that gives one cell and two floats.
: XRR}T ( x -- ) ( F: r r -- ) 1 2 results ;
\G Ends a test that gives two cells and one float.
: RXX}T ( x x -- ) ( F: r -- ) 2 1 results ;
\G Ends a test that gives one cell and two floats.
: RXR}T ( x -- ) ( F: r r -- ) 1 2 results ;
\G Ends a test that gives one cell and two floats.
: RRX}T ( x -- ) ( F: r r -- ) 1 2 results ;
\G Ends a test that gives three floats.
: RRR}T ( -- ) ( F: r r r -- ) 0 3 results ;
\G Ends a test that gives four cells.
: XXXX}T ( x x x x -- ) 4 0 results ;
\G Ends a test that gives three cells and one float.
: XXXR}T ( x x x -- ) ( F: r -- ) 3 1 results ;
\G Ends a test that gives three cells and one float.
: XXRX}T ( x x x -- ) ( F: r -- ) 3 1 results ;
\G Ends a test that gives two cells and two floats.
: XXRR}T ( x x -- ) ( F: r r -- ) 2 2 results ;
\G Ends a test that gives three cells and one float.
: XRXX}T ( x x x -- ) ( F: r -- ) 3 1 results ;
\G Ends a test that gives two cells and two floats.
: XRXR}T ( x x -- ) ( F: r r -- ) 2 2 results ;
\G Ends a test that gives two cells and two floats.
: XRRX}T ( x x -- ) ( F: r r -- ) 2 2 results ;
\G Ends a test that gives one cell and three floats.
: XRRR}T ( x -- ) ( F: r r r -- ) 1 3 results ;
\G Ends a test that gives three cells and one float.
: RXXX}T ( x x x -- ) ( F: r -- ) 3 1 results ;
\G Ends a test that gives two cells and two floats.
: RXXR}T ( x x -- ) ( F: r r -- ) 2 2 results ;
\G Ends a test that gives two cells and two floats.
: RXRX}T ( x x -- ) ( F: r r -- ) 2 2 results ;
\G Ends a test that gives one cell and three floats.
: RXRR}T ( x -- ) ( F: r r r -- ) 1 3 results ;
\G Ends a test that gives two cells and two floats.
: RRXX}T ( x x -- ) ( F: r r -- ) 2 2 results ;
\G Ends a test that gives one cell and three floats.
: RRXR}T ( x -- ) ( F: r r r -- ) 1 3 results ;
\G Ends a test that gives one cell and three floats.
: RRRX}T ( x -- ) ( F: r r r -- ) 1 3 results ;
\G Ends a test that gives four floats.
: RRRR}T ( -- ) ( F: r r r r -- ) 0 4 results ;

previous previous base !
