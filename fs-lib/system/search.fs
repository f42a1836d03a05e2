\ The search order and name tokens.

\G Puts the system's words first in the search order, in place of the list that was first.
create forth ( -- )  forth-wordlist ,  ' (vocabulary) set-does> \ is: portable
\G Does the same for the few words that only leaves in the search order.
create root ( -- )  (root-wordlist) ,  ' (vocabulary) set-does>
\G Does the same for the word list that environment? searches.
create environment ( -- )  environment-wordlist ,  ' (vocabulary) set-does>
\G Makes the search order just the root word list, twice.
: only ( -- ) -1 set-order ; \ is: portable
\G Makes new words go into the first word list of the search order.
: definitions ( -- ) context @ set-current ; \ is: portable
\G Removes all word lists but the first from the search order.
: seal ( -- ) context @ 1 set-order ;

\ A visitor may have forgotten words, so the count is taken anew at each step.
: members-left ( wid u1 -- u2 ) swap (#members) min ;
: member-name ( wid u -- nt ) (member) 0= if (ready) then ;
\G Runs xt ( nt -- flag ) on each word of a list, newest first, while it gives true.
: traverse-wordlist ( i*x xt wid -- j*x ) \ is: portable
  dup (#members) {: xt wid left :}
  begin left while
    wid left 1- member-name xt execute while
    wid left 1- members-left to left
  repeat then ;
\G Runs xt on the name token of each word of a list, newest first.
: map-wordlist ( i*x wid xt -- j*x )
  over (#members) {: wid xt left :}
  begin left while  wid left 1- member-name xt execute  wid left 1- members-left to left  repeat ;

\G Is another name for name>interpret.
' name>interpret alias name>int ( nt -- xt )
\G Is like name>interpret, but throws -14 for a compile-only word.
: name?int ( nt -- xt ) dup compile-only? if -14 throw then name>interpret ;
\G Is another name for name>compile.
' name>compile alias name>comp ( nt -- xt1 xt2 )
\G Prints a word's name and a space.
: id. ( nt -- ) name>string type space ;
\G Is another name for id.
' id. alias .name ( nt -- )
\G Is another name for id.
' id. alias .id ( nt -- )
\G Gives the name token of an xt, and whether it has a name.
: look ( xt -- nt flag ) >name dup 0<> ;
\G Is another name for words.
' words alias vlist ( -- )
\G Prints the names in a word list, newest first.
: wordlist-words ( wid -- ) >order words previous ;
\G Is another name for >name.
' >name alias xt>name ( xt -- nt )
\G Is another name for >name.
' >name alias >head ( xt -- nt )
\G Prints the search order after a label, as Gforth's status line does.
: .order ( -- ) ." o:" order ;
\G Is another name for table.
' table alias cs-wordlist ( -- wid )
\G Is like vocabulary, for a word list in which case matters.
: cs-vocabulary ( "name" -- ) true (named-list) ;
