\ What the three parsers share: the target's dictionary, classes, literals and debugger.

require dialect/poor-mans.fs
require ./machine.fs

1 value there
: t, ( x -- ) there t!  there 1+ to there ;

false value debugging?
: d>target ( d -- low high ) drop dup $ffff and swap 16 rshift $ffff and ;

\ A number is compiled, or goes to the target's stack when debugging, or else stays on the host.
: t-literal ( n -- n | ) comp? if op-literal t, t, exit then  debugging? if >t then ;
: t-2literal ( d -- d | ) comp? debugging? or if d>target swap t-literal t-literal then ;

: do-opcode ( opcode -- )
  comp? if t, exit then
  debugging? 0= abort" target words run only when debugging"  cells actions + perform ;
: do-call ( t-addr -- )
  comp? if op-call t, t, exit then
  debugging? 0= abort" target words run only when debugging"  t-run ;

\ Every target word is a host word that lays down code, or runs it when debugging.
wordlist constant primitives
0 value program-words
: create-in ( wid "name" -- ) get-current >r set-current create r> set-current ;
: find-target ( c-addr u -- nt | 0 )
  2dup program-words find-name-in ?dup if nip nip else primitives find-name-in then ;
: primitive ( xt "name" -- ) primitives create-in , does> perform ;
: instruction ( opcode "name" -- ) primitives create-in , does> @ do-opcode ;

\ An object leaves its class here, and the next token must be one of that class's methods.
0 value pending-class
: class>methods ( class -- wid ) @ ;
: class>parent ( class -- class2 | 0 ) cell+ @ ;
: class>size ( class -- t-cells ) 2 cells + @ ;
: find-method ( c-addr u -- nt | 0 )
  pending-class 0 to pending-class {: text u class :}
  begin class while
    text u class class>methods find-name-in ?dup ?exit  class class>parent to class
  repeat 0 ;

0 value newest-class
0 value destination \ the word list that the next target definition goes to
: object ( class "name" -- )
  program-words create-in there , dup ,  class>size there + to there
  does> ( -- ) dup cell+ @ to pending-class  @ t-literal ;
: class ( parent t-cells "name" -- )
  program-words create-in here to newest-class  wordlist , swap , ,  does> ( "name" -- ) object ;
: subclass ( "parent" "name" -- )
  parse-name find-target dup 0= abort" no such class" name>interpret >body dup class>size class ;

: start-word ( "name" -- ) destination create-in there , ] does> ( -- ) @ do-call ;
: t-constant ( n "name" -- ) program-words create-in , does> ( -- ) @ t-literal ;

op-dup instruction dup       op-drop instruction drop     op-swap instruction swap
op-over instruction over     op-add instruction +         op-subtract instruction -
op-multiply instruction *    op-below instruction u<
op-fetch instruction fetch   op-store instruction store

' start-word primitive :
:noname ( -- ) op-return t, postpone [ ; primitive ;
:noname ( -- t-addr ) op-branch0 t, there 0 t, ; primitive if
:noname ( t-addr -- ) there swap t! ; primitive then
:noname ( -- t-addr ) there ; primitive begin
:noname ( t-addr -- ) op-branch0 t, t, ; primitive until
' t-constant primitive constant
:noname ( t-cells "name" -- ) 0 swap class  newest-class class>methods to destination ; primitive class
:noname ( "parent" "name" -- ) subclass  newest-class class>methods to destination ; primitive subclass
:noname ( -- ) program-words to destination ; primitive end-class
:noname ( -- ) true to debugging? ; primitive debug
' \ primitive \
' ( primitive (

\ While debugging, these come before the target's own words.
wordlist constant debugger-words
: command ( xt "name" -- ) debugger-words create-in , does> perform ;
:noname ( -- ) t> signed . ; command .
:noname ( -- ) t> 16 lshift t> or . ; command d.
' cr command cr
' .( command .(
' t> command >host
:noname ( -- ) false to debugging? ; command end-debug

: reset-target ( -- )
  reset-machine  1 to there  0 to pending-class  false to debugging?
  wordlist dup to program-words to destination ;
