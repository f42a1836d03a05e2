\ Strings. A word gives either a part of the string that it was given, or a new one in the scope.

require lists.fs

system-wordlist >order

\G Prints a string and a line end.
: say ( c-addr u -- ) type cr ;

\G Reads an optional sign and decimal digits, whatever base is, and throws -24 for anything else.
built-in text>n ( c-addr u -- n )
\G Reads a finite decimal number such as 2, -.5 or 1e3, and throws -24 for anything else.
built-in text>f ( c-addr u -- ) ( F: -- r )
\G Tells whether text>n would take a string.
built-in integer? ( c-addr u -- flag )
\G Tells whether text>f would take a string.
built-in decimal? ( c-addr u -- flag )
\G Gives a cell in decimal.
built-in n>text ( n -- c-addr u )
\G Gives the fewest digits that read back as r.
built-in f>text ( -- c-addr u ) ( F: r -- )

\G Gives the part without the white space at both ends.
built-in trim ( c-addr1 u1 -- c-addr2 u2 )
\G Gives the part without the white space at the start.
built-in trim-start ( c-addr1 u1 -- c-addr2 u2 )
\G Gives the part without the white space at the end.
built-in trim-end ( c-addr u1 -- c-addr u2 )
\G Tells whether the second string occurs in the first.
built-in contains? ( c-addr1 u1 c-addr2 u2 -- flag )
\G Counts the characters of UTF-8 text.
built-in #characters ( c-addr u1 -- u2 )
\G Gives the part that has up to count characters, after the first start.
built-in characters ( c-addr1 u1 start count -- c-addr2 u2 )
\G Gives the parts before and after the first occurrence of the second string. Without one, the last part is empty.
built-in split-once ( c-addr1 u1 c-addr2 u2 -- c-addr3 u3 c-addr4 u4 )
\G Gives the pieces between the occurrences of the second string, as a list in the scope.
built-in split ( c-addr1 u1 c-addr2 u2 -- list )
\G Gives the words, which spaces and control characters separate, as a list in the scope.
built-in split-words ( c-addr u -- list )
\G Gives the lines without their ends, as a list in the scope.
built-in split-lines ( c-addr u -- list )
\G Runs xt ( c-addr u -- ) on each word, as split-words finds them.
: each-word ( i*x c-addr u xt -- j*x )
  -rot bounds {: xt end at :}
  begin at end u< while
    at c@ bl > if  at begin 1+ dup end u< while dup c@ bl > while repeat then  at swap to at  at over - xt execute  then
    1 +to at
  repeat ;

\G Joins two strings.
built-in concat ( c-addr1 u1 c-addr2 u2 -- c-addr3 u3 )
\G Joins the strings of a list, with this one between them.
built-in joined ( list c-addr1 u1 -- c-addr2 u2 )
\G Replaces each occurrence of the second string in the first with the third.
built-in replace ( c-addr1 u1 c-addr2 u2 c-addr3 u3 -- c-addr4 u4 )
\G Gives a string in upper case, by the rules of Unicode.
built-in >upper ( c-addr1 u1 -- c-addr2 u2 )
\G Gives a string in lower case, by the rules of Unicode.
built-in >lower ( c-addr1 u1 -- c-addr2 u2 )
\G Puts spaces before a string, up to a width in characters.
built-in pad-start ( c-addr1 u1 width -- c-addr2 u2 )
\G Puts spaces after a string, up to a width in characters.
built-in pad-end ( c-addr1 u1 width -- c-addr2 u2 )
\G Runs xt, and gives what it prints.
built-in printed ( i*x xt -- j*x c-addr u )

\G Makes an empty string that can grow, in the scope. Code in inner scopes can add to it.
built-in new-builder ( -- builder )
\G Adds a string to a builder.
built-in +text ( c-addr u builder -- )
\G Adds a character to a builder, as UTF-8.
built-in +character ( xchar builder -- )
\G Gives a copy of what a builder holds.
built-in builder>text ( builder -- c-addr u )
\G Empties a builder.
built-in clear-builder ( builder -- )

previous
