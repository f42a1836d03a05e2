\ Literals, and Gforth's names for parts of the compiler.

\G Compiles x as a constant.
: literal ( x -- ; run-time: -- x ) lit, ; immediate compile-only
\G Compiles a pair as constants.
: 2literal ( x1 x2 -- ; run-time: -- x1 x2 ) 2lit, ; immediate compile-only
\G Compiles a float as a constant.
: fliteral ( F: r -- ; run-time: -- r ) flit, ; immediate compile-only
\G Compiles a copy of a string.
: sliteral ( c-addr1 u -- ; run-time: -- c-addr2 u ) slit, ; immediate compile-only
\G Is ] literal.
: ]l ( x -- ; run-time: -- x ) ] lit, ;
\G Compiles a call of what a deferred word does now.
: defers ( "name" -- ) ' defer@ compile, ; immediate compile-only
\G Gives what compiling the next word does, as name>compile would.
: comp' ( "name" -- x xt ) (') name>compile ;
\G Compiles what comp' gives.
: [comp'] ( "name" -- ; run-time: -- x xt ) comp' 2lit, ; immediate compile-only
\G Compiles the compilation semantics that comp' has given.
: postpone, ( x xt -- ) dup ['] execute = if drop else swap lit, then compile, ;
\G Runs xt and returns from the definition.
' execute :noname ( -- ) postpone execute postpone exit ; interpret/compile: execute-;s ( i*x xt -- j*x )
\G Is another name for execute-;s.
' execute comp' execute-;s drop interpret/compile: execute-exit ( i*x xt -- j*x )
\G Is accepted before a begin that only a later branch reaches; the locals there need no such hint.
: assume-live ( -- ) ; immediate compile-only
\G Throws -1, which ends the program unless it is caught.
: abort ( i*x -- ) -1 throw ; \ is: portable
\G Unless the flag is zero, throws the ior of the last call of the operating system that failed.
: ?errno-throw ( flag -- ) if (errno) throw then ;
\G Does the same if x is -1.
: ?ior ( x -- ) -1 = ?errno-throw ;
: ?warn ( flag c-addr u -- ) rot 0<> warnings @ and if (warn) else 2drop then ;
\G Prints the text on standard error, unless the flag or warnings is zero.
:noname '"' parse ?warn ; :noname postpone s" postpone ?warn ; interpret/compile: warning" ( flag "text" -- )

\G Is create, for a word whose two behaviours interpretation> and compilation> give.
' create alias create-interpret/compile ( "name" -- )
\G Starts what interpreting the newest word does with its body.
: interpretation> ( -- ) postpone [: ; immediate compile-only
\G Ends what interpretation> began.
: <interpretation ( -- ) postpone ;] postpone set-does> ; immediate compile-only
\G Starts what compiling the newest word does with its body.
: compilation> ( -- ) postpone [: ; immediate compile-only
\G Ends what compilation> began.
: <compilation ( -- ) postpone ;] postpone (set-compilation) ; immediate compile-only

\G Is another name for compile-only.
' compile-only alias restrict ( -- )
\G Is another name for latestxt.
' latestxt alias lastxt ( -- xt )
\G Is another name for parse-name.
' parse-name alias parse-word ( "name" -- c-addr u )
\G Is another name for parse-name.
' parse-name alias name ( "name" -- c-addr u )
\G Is another name for action-of.
' action-of comp' action-of drop interpret/compile: what's ( "name" -- xt )
\G Gives the address of the current line.
: tib ( -- c-addr ) source drop ;
\G Gives an address that holds the length of the current line; storing there changes nothing.
create #tib ( -- addr )  0 ,  does> source nip over ! ;
\G Gives an address from which 2@ fetches the last name that was parsed; storing there changes nothing.
create input-lexeme ( -- addr )  0 , 0 ,  does> (lexeme) third 2! ;
\G Gives a copy of the current line in a new heap block, the last name in it, the line's number and the file's name.
: input-error-data ( -- c-addr1 u1 c-addr2 u2 u3 c-addr4 u4 )
  source save-mem  over (lexeme) >r source drop - + r>  sourceline# sourcefilename ;
: type-first ( c-addr1 u1 u -- c-addr2 u2 ) over umin  third over type /string ;
\G Prints a line, with the part of it that the second string is between >>> and <<<.
: .error-line ( c-addr1 u1 c-addr2 u2 -- ) >r third - type-first  ." >>>" r> type-first ." <<<"  type ;
\G Skips the rest of the file.
: \\\ ( "text" -- ) begin refill 0= until  source nip >in ! ; immediate
\G Tells whether the next name can be found.
' [defined] alias defined ( "name" -- flag )
\G Is what is does when it is interpreted.
' is alias <is> ( xt "name" -- )
\G Throws -22 unless the flag is zero.
: ?struc ( flag -- ) 0<> -22 and throw ;
