\ What Gforth's string.fs adds to the built-in $! family: editing a buffer of fixed size.

\G Removes the first u2 characters of a buffer, and fills its end with blanks.
: delete ( c-addr u1 u2 -- )
  over min {: buffer size gone :}
  buffer gone + buffer size gone - move  buffer size + gone - gone blank ;

\G Puts a string at the start of a buffer, whose last characters are lost.
: insert ( c-addr1 u1 c-addr2 u2 -- )
  rot over min {: text buffer size added :}
  buffer buffer added + size added - move  text buffer added move ;
