\ Characters and strings.

\G Is the space character.
32 constant bl ( -- char )
\G Is the bell character.
7 constant #bell ( -- char )
\G Is the backspace character.
8 constant #bs ( -- char )
\G Is the tab character.
9 constant #tab ( -- char )
\G Is the line-feed character.
10 constant #lf ( -- char )
\G Is the form-feed character.
12 constant #ff ( -- char )
\G Is the carriage-return character.
13 constant #cr ( -- char )
\G Is the escape character.
27 constant #esc ( -- char )
\G Is the delete character.
127 constant #del ( -- char )
\G Is the character that ends input at a terminal.
4 constant #eof ( -- char )
\G Gives the string that ends a line.
: newline ( -- c-addr u ) s\" \n" ;
\G Turns an ASCII letter into a capital.
: toupper ( char1 -- char2 ) dup 'a' - 26 u< 32 and - ;

\ Throws -9 for a bad string before any of it is used, as the words written in Rust do.
: readable ( c-addr u -- c-addr u ) dup if dup 0< -9 and throw  2dup + 1- c@ drop then ;

\G Removes the first n characters of a string.
: /string ( c-addr1 u1 n -- c-addr2 u2 ) tuck - -rot + swap ; \ is: portable strings
\G Is like /string, but removes no more than there is, and nothing for a negative n.
: safe/string ( c-addr1 u1 n -- c-addr2 u2 ) 0 max over umin /string ;
\G Sets u bytes to spaces.
: blank ( c-addr u -- ) bl fill ; \ is: portable
\G Removes the spaces at the end of a string.
: -trailing ( c-addr u1 -- c-addr u2 ) begin dup while 2dup + 1- c@ bl = while 1- repeat then ; \ is: portable
\G Removes all before the first char in a string, or all of it.
: scan ( c-addr1 u1 char -- c-addr2 u2 )
  $FF and >r begin dup while over c@ r@ <> while 1 /string repeat then rdrop ;
\G Removes all after the last char in a string, or all of it.
: scan-back ( c-addr u1 char -- c-addr u2 ) >r begin dup while 2dup + 1- c@ r@ <> while 1- repeat then rdrop ;
\G Removes each char at the start of a string.
: skip ( c-addr1 u1 char -- c-addr2 u2 )
  $FF and >r begin dup while over c@ r@ = while 1 /string repeat then rdrop ;
\G Looks for the second string in the first, and gives the rest of the first from there.
: search ( c-addr1 u1 c-addr2 u2 -- c-addr3 u3 flag ) \ is: portable strings
  2over 2swap (search) dup >r 0 max /string r> 0>= ;
\G Tests strings for equality.
: str= ( c-addr1 u1 c-addr2 u2 -- flag ) \ is: portable strings
  third over = if compare 0= else 2drop 2drop false then ;
\G Tests whether the first string sorts before the second.
: str< ( c-addr1 u1 c-addr2 u2 -- flag ) compare 0< ;
\G Tests whether the first string starts with the second.
: string-prefix? ( c-addr1 u1 c-addr2 u2 -- flag ) tuck 2>r umin 2r> str= ;
\G Tests whether the first string ends with the second.
: string-suffix? ( c-addr1 u1 c-addr2 u2 -- flag ) tuck 2>r over swap - 0 max /string 2r> str= ;
\G Gives the text of a string that ends in a zero byte.
: cstring>sstring ( c-addr -- c-addr u ) dup begin dup c@ while 1+ repeat over - ;

\G Stores a string as a counted string.
: place ( c-addr1 u c-addr2 -- ) 2dup 2>r 1+ swap move 2r> c! ; \ is: portable
\G Appends a string to a counted string.
: +place ( c-addr1 u c-addr2 -- ) 2dup 2>r count + swap move 2r> tuck c@ + swap c! ; \ is: portable
\G Appends a counted string to data space.
: string, ( c-addr u -- ) dup 255 u> if -18 throw then dup c, mem, ;
\G Appends the text up to a quote to data space as a counted string, and aligns.
: ," ( "text" -- ) '"' parse string, align ;
\G Appends the second string to the first, which is a heap block.
: append ( addr1 u1 c-addr2 u2 -- addr u ) {: text u :} u extend-mem rot text swap u move ;
\G Joins two strings in a new heap block.
: s+ ( c-addr1 u1 c-addr2 u2 -- addr u ) 2swap save-mem 2swap append ;
\G Puts a string at the start of a buffer, whose last characters are lost.
: insert ( c-addr1 u1 c-addr2 u2 -- )
  rot over min {: text start size added :}  start start added + size added - move  text start added move ;
\G Removes the first u2 characters of a buffer, and fills its end with blanks.
: delete ( c-addr u1 u2 -- )
  over min {: start size gone :}  start gone + start size gone - move  start size + gone - gone blank ;
\G Takes the text up to a delimiter that is a string, or else the rest of the line.
: string-parse ( c-addr1 u1 "text" -- c-addr2 u2 )
  source >in @ safe/string {: delimiter u area left :}
  area left delimiter u search if left swap - nip dup u + else nip dup then >in +!  area swap ;

\ Sets bit 5 in each of eight bytes that is a small ASCII letter.
: small-letters ( x1 -- x2 )
  dup $7F7F7F7F7F7F7F7F and  dup $1F1F1F1F1F1F1F1F + swap $0505050505050505 + invert and
  swap invert and $8080808080808080 and 2 rshift ;
: capitals@ ( addr -- x ) @ dup small-letters xor ;
: order-of ( u1 u2 -- n ) 2dup u< -rot u> - ;
\G Is like compare, but ignores ASCII case.
: capscompare ( c-addr1 u1 c-addr2 u2 -- n )
  readable 2swap readable 2swap {: a u b v :}  u v min 0 {: common at :}
  begin at 8 + common <= while a at + capitals@ b at + capitals@ = while 8 +to at repeat then
  common at ?do a i + c@ toupper b i + c@ toupper 2dup <> if order-of unloop exit then 2drop loop
  u v order-of ;
\G Is like string-prefix?, but ignores ASCII case.
: capsstring-prefix? ( c-addr1 u1 c-addr2 u2 -- flag ) tuck 2>r umin 2r> capscompare 0= ;
\G Is like search, but ignores ASCII case.
: capssearch ( c-addr1 u1 c-addr2 u2 -- c-addr3 u3 flag )
  {: text u part v :}
  u v - 1+ 0 +do text i + v part v capscompare 0= if text u i /string true unloop exit then loop  text u false ;
