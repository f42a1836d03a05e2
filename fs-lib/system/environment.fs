\ What environment? knows.

\G Answers a query about the system, such as max-n; the flag is false for one that is not known.
: environment? ( c-addr u -- false | i*x true ) environment-wordlist search-wordlist if execute true else false then ;

environment-wordlist set-current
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
' (version) alias forthlift ( -- c-addr u )

\ The tools extensions lack the assembler and the editor.
false constant tools-ext ( -- flag )
:noname ( "names" -- ) begin parse-name dup while nextname true constant repeat 2drop ;
dup execute core core-ext block block-ext double double-ext exception exception-ext facility facility-ext
dup execute file file-ext floating floating-ext locals locals-ext memory-alloc memory-alloc-ext tools
dup execute search-order search-order-ext string string-ext xchar xchar-ext
dup execute x:deferred x:defined x:ekeys x:extension-query x:fp-stack x:number-prefixes x:parse-name
execute x:required x:structures
forth-wordlist set-current
