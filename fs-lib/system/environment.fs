\ What environment? knows.

\G Answers a query about the system, such as max-n; the flag is false for one that is not known.
: environment? ( c-addr u -- false | i*x true ) \ is: portable
  environment-wordlist search-wordlist if execute true else false then ;
\G Answers a query that must be known, such as os-type.
: e? ( "query" -- i*x ) parse-name environment? 0= abort" environment? does not know this query" ;

255 constant /counted-string ( -- u )
4096 constant /hold ( -- u )
1 20 lshift constant /pad ( -- u )
8 constant address-unit-bits ( -- u )
true constant floored ( -- flag )
255 constant max-char ( -- u )
-1 1 rshift constant max-n ( -- n )
-1 constant max-u ( -- u )
-1 -1 1 rshift 2constant max-d ( -- d )
-1. 2constant max-ud ( -- ud )
1.7976931348623157e308 fconstant max-float ( F: -- r )
(stack-cells) constant stack-cells ( -- u )
(return-cells) constant return-stack-cells ( -- u )
(floats) constant floating-stack ( -- u )
4096 constant #locals ( -- u )
64 constant wordlists ( -- u )
$10FFFF constant max-xchar ( -- u )
4 constant xchar-maxmem ( -- u )
: xchar-encoding ( -- c-addr u ) s" UTF-8" ;
: os-class ( -- c-addr u ) s" unix" ;
: os-type ( -- c-addr u ) s" linux-gnu" ;
' (version) alias forthlift ( -- c-addr u )

\ The tools extensions lack the assembler and the editor.
false constant tools-ext ( -- flag )
true constant core ( -- flag )
true constant core-ext ( -- flag )
true constant block ( -- flag )
true constant block-ext ( -- flag )
true constant double ( -- flag )
true constant double-ext ( -- flag )
true constant exception ( -- flag )
true constant exception-ext ( -- flag )
true constant facility ( -- flag )
true constant facility-ext ( -- flag )
true constant file ( -- flag )
true constant file-ext ( -- flag )
true constant floating ( -- flag )
true constant floating-ext ( -- flag )
true constant locals ( -- flag )
true constant locals-ext ( -- flag )
true constant memory-alloc ( -- flag )
true constant memory-alloc-ext ( -- flag )
true constant tools ( -- flag )
true constant search-order ( -- flag )
true constant search-order-ext ( -- flag )
true constant string ( -- flag )
true constant string-ext ( -- flag )
true constant xchar ( -- flag )
true constant xchar-ext ( -- flag )
true constant x:deferred ( -- flag )
true constant x:defined ( -- flag )
true constant x:ekeys ( -- flag )
true constant x:extension-query ( -- flag )
true constant x:fp-stack ( -- flag )
true constant x:number-prefixes ( -- flag )
true constant x:parse-name ( -- flag )
true constant x:required ( -- flag )
true constant x:structures ( -- flag )
