\ Regular expressions: re"\d+" gives a pattern, which is compiled once.

require lists.fs

get-current >order  system-wordlist >order

:noname ( c-addr u -- regex ) built-in (pattern) ;
:noname ( c-addr u -- ) built-in (pattern) lit, ;
:noname ( c-addr u -- ) built-in (pattern) lit, postpone lit, ;
\G Translates the pattern that a token begins.
translate: translate-regex ( c-addr u -- c-addr u token )
\G Recognizes re"...", whose text is raw but for \" in place of a quote.
: rec-regex ( c-addr u -- c-addr u translate-regex | translate-none )
  2dup "re\"" capsstring-prefix? if translate-regex else 2drop translate-none then ;
' rec-regex +recognizer

\G Compiles a pattern from a string, in the scope.
built-in >regex ( c-addr u -- regex )
\G Gives the source of a pattern that matches just this text.
built-in quote-regex ( c-addr1 u1 -- c-addr2 u2 )
\G Looks for a pattern anywhere in a string. The first match becomes that of the scope.
built-in match? ( c-addr u regex -- flag )
\G Gives the part of the string that group n of the last match has taken, or 0 0 if it took no part. Group 0 is all.
built-in group ( n -- c-addr u )
\G Is group, for one that is named as in (?<name>...).
built-in named-group ( c-addr1 u1 -- c-addr2 u2 )
\G Runs xt ( c-addr u -- ) on each match, in a scope where group gives its groups.
built-in each-match ( i*x c-addr u regex xt -- j*x )
\G Gives the text of each match, as a list in the scope.
built-in all-matches ( c-addr u regex -- list )
\G Gives the pieces between the matches, as a list in the scope.
built-in split-matches ( c-addr u regex -- list )
\G Replaces each match with the second string, in which $1 and ${name} stand for groups, and $$ for a dollar sign.
built-in replace-matches ( c-addr1 u1 regex c-addr2 u2 -- c-addr3 u3 )
\G Replaces each match with what xt ( c-addr1 u1 -- c-addr2 u2 ) makes of it, which is taken as it is.
built-in replace-each ( c-addr1 u1 regex xt -- c-addr2 u2 )

previous previous
