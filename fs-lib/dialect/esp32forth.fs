\ ESP32forth's recognizer words, with the meanings that they have there.

base @ decimal  get-current dup >order  wordlist dup >order set-current  ( base public )
warnings @ swap  0 warnings !  ( base warnings public )

: next? ( c-addr u char -- c-addr2 u2 flag )
  >r dup if over c@ r@ = else false then rdrop  dup >r negate /string r> ;
: >number-in ( c-addr u radix -- ud c-addr2 u2 ) base @ >r base !  0 0 2swap >number  r> base ! ;
: hold-decimals ( F: r -- ) 1e6 f* fround f>d  6 0 do # loop '.' hold #s 2drop ;

\ Words such as to and s" pass for immediate, but have an action of their own for compiling.
: compile-action ( xt -- xt2 ) dup immediate? if name>compile drop then ;
: run-immediate ( i*x xt -- j*x ) compile-action execute ;
: postpone-immediate ( xt -- ) compile-action compile, ;

\ Floats have 64 bits here, so a program that handles the top one as 32 bits needs it converted.
variable single ( -- addr )
: top>bits ( -- u ) ( F: r -- r ) fdup single sf!  single ul@ ;
: bits>top ( u -- ) ( F: r1 -- r2 ) single l!  fdrop single sf@ ;
: follows? ( c-addr u -- flag ) >in @ >r  parse-name capscompare 0=  dup if rdrop else r> >in ! then ;
: fp@, ( -- )
  s" ul@" follows? if postpone top>bits exit then
  s" l!" follows? if postpone bits>top else postpone fp@ then ;

dup set-current

\G Is the rectype of an immediate xt.
' execute ' run-immediate ' postpone-immediate translate: rectype-imm ( -- rectype )

definitions

: name>rectype ( nt -- xt rectype ) dup immediate? if rectype-imm else rectype-word then ;
: ?not-found ( c-addr u flag -- ) nip nip if -13 throw then ;

set-current

\ ESP32forth keeps its recognizer words in these; here they are always in reach.
\G Is a vocabulary that ESP32forth programs put in the search order.
vocabulary recognizers ( -- )
\G Is a vocabulary that ESP32forth programs put in the search order.
vocabulary internals ( -- )

\G Holds the xt that reports an unknown name, given the name and a true flag.
variable 'notfound ( -- addr )  ' ?not-found 'notfound !

\G Looks a name up in the search order.
: find ( c-addr u -- xt | 0 ) find-name ;
\G Converts a single-cell integer, which may start with - and then with $ for base 16.
: s>number? ( c-addr u -- n true | false )
  '-' next? >r  '$' next? if 16 else base @ then  over 0= >r >number-in nip nip r> or
  r> {: n failed? negative? :}  failed? if false else n negative? if negate then true then ;
\G Converts a float, which must have an exponent mark.
: s>float? ( c-addr u -- flag ) ( F: -- r | ) rec-float translate-none <> ;

\G Recognizes a local, or a name in the search order.
: rec-find ( c-addr u -- xt rectype-word | xt rectype-imm | x translate-local | rectype-none )
  2dup rec-local dup rectype-none <> if 2nip exit then drop
  find dup if name>rectype else drop rectype-none then ;
\G Recognizes what s>number? converts.
: rec-num ( c-addr u -- n xt rectype-num | rectype-none )
  s>number? if ['] aliteral rectype-num else rectype-none then ;
\G Recognizes what s>float? converts.
: rec-fnum ( c-addr u -- xt rectype-num | rectype-none ) ( F: -- r | )
  s>float? if ['] afliteral rectype-num else rectype-none then ;

\G Tries the recognizers of a sequence, giving ESP32forth's rectypes for names, integers and floats.
: recognize ( c-addr u sequence -- i*x rectype )
  recognize case
    translate-name of name>rectype endof
    translate-cell of ['] aliteral rectype-num endof
    translate-float of ['] afliteral rectype-num endof
    dup
  endcase ;

\G Starts a loop that counts from n down to 0 on the return stack.
: for ( compilation: -- dest ; run-time: n -- ) ]] >r begin [[ ; immediate compile-only
\G Skips to the matching then on the first iteration of a for loop, so that the code between runs n times.
: aft ( compilation: dest -- dest2 orig ) cs-drop ]] ahead begin [[ 1 cs-roll ; immediate compile-only
\G Ends a for loop.
: next ( compilation: dest -- ) ]] r> dup 1- >r 0= until rdrop [[ ; immediate compile-only

\G Compiles code that compiles xt.
: postpone, ( xt -- ) lit, postpone compile, ;

\G Is the newline character.
10 constant nl ( -- char )
\G Copies the top three cells.
: 3dup ( x1 x2 x3 -- x1 x2 x3 x1 x2 x3 ) 2 pick 2 pick 2 pick ;
\G Gives the address of the top float; compiled before ul@ or l!, it fetches or replaces that float as 32 bits.
' fp@ ' fp@, interpret/compile: fp@ ( -- addr )
\G Appends a 32-bit float to data space.
: sf, ( F: r -- ) here 1 sfloats allot sf! ;
\G Adds a float with six decimals to the pictured output, ready for #>.
: #fs ( -- ud ) ( F: r -- )
  fdup f0<  base @ decimal fabs hold-decimals base !  sign 0 0 ;
\G Compiles x if it is an xt and a definition is open, and otherwise appends it to data space.
: , ( x -- ) defining? if dup xt? if compile, exit then then , ;

warnings !  previous previous base !
