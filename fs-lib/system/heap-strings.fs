\ Strings that grow. A variable holds 0, or the address of a heap block: a length and then the text.

\ A block has room to grow, which its length alone tells: up to a power of two, and if it is large by an eighth.
: capacity ( u1 -- u2 ) 7 + 31 or  -1 over [ s" clz" clif, ] rshift  dup 255 and swap 3 rshift or  or 7 - ;
: block-size ( u1 -- u2 ) dup capacity cell+ umax ;
: spare ( block -- u ) @ dup capacity swap - ;

\G Defines a variable for a string, at first empty.
' variable alias $variable ( "name" -- )
\G Gives the length of the string in a variable.
: $@len ( $addr -- u ) @ dup if @ then ;
\G Gives the string in a variable.
: $@ ( $addr -- c-addr u ) @ dup if dup cell+ swap @ else 0 then ; \ is: strings
\G Cuts or extends the string in a variable.
: $!len ( u $addr -- )
  {: u var :}  u 0< -24 and throw
  var @ dup if @ capacity then u capacity <> if var @ u block-size resize throw var ! then  u var @ ! ;
\G Makes the string in a variable u bytes longer, and gives the address of those.
: $+!len ( u $addr -- addr )
  {: u var :}  var $@len {: len :}
  var @ dup if spare u u>= then if u var @ +! else len u + var $!len then  var @ cell+ len + ;
\G Frees the string in a variable, and leaves the variable empty.
: $free ( $addr -- ) dup @ free throw off ;
\G Is another name for $free.
' $free alias $off ( $addr -- )
: replace-block ( c-addr u $addr -- )
  {: text u var :}  text u readable nip block-size allocate throw  u over !  text over cell+ u move  var $free  var ! ;
: reusable? ( u block -- flag ) @ capacity  2dup u<= -rot swap capacity 256 max u<= and ;
\G Stores a copy of a string in a variable.
: $! ( c-addr u $addr -- ) \ is: strings
  {: text u var :}  var @ dup if u swap reusable? then
  if text var @ cell+ u move  u var @ ! else text u var replace-block then ;
\G Stores an empty string in a variable that may hold anything.
: $init ( $addr -- ) dup off 0 swap $!len ;
: grow-and-append ( c-addr u $addr -- )
  {: text u var :}  text var $@ {: start len :} start - {: offset :}  len u + var $!len
  \ The text may be part of the string itself, which has just moved.
  var $@ drop  offset len u< if dup offset + else text then  swap len + u move ;
\G Appends a string to the one in a variable.
: $+! ( c-addr u $addr -- )
  {: text u var :}  var @ dup if spare u u>= then
  if text var $@ + u move  u var @ +! else text u var grow-and-append then ;
\G Appends a character to the string in a variable.
: c$+! ( char $addr -- ) 1 swap $+!len c! ;
\G Removes u characters at an offset from the string in a variable.
: $del ( $addr offset u -- )
  {: var offset u :}  var $@ dup offset umin /string  2dup dup u umin /string {: gap len rest kept :}
  rest gap kept move  var $@len len - kept + var $!len ;
\G Inserts a string at an offset into the one in a variable.
: $ins ( c-addr u $addr offset -- )
  {: var offset :}  save-mem {: text u :}  var $@len dup offset umin {: len at :}  len u + var $!len
  var $@ drop at +  dup dup u + len at - move  text swap u move  text free throw ;
\G Overwrites the string in a variable from an offset on, and extends it with blanks if it is too short.
: $over ( c-addr u $addr offset -- )
  {: var offset :}  offset 0< -24 and throw  save-mem {: text u :}
  offset u + var $@len - 0 max dup var $+!len swap blank  text var $@ drop offset + u move  text free throw ;
\G Splits a string at the first char in it, which neither part keeps.
: $split ( c-addr u char -- c-addr u1 c-addr2 u2 ) >r 2dup r> scan dup >r 1 safe/string 2swap r> - 2swap ;
\G Runs xt on each part of the string in a variable, with char between the parts.
: $iter ( i*x $addr char xt -- j*x )
  {: char xt :}  $@ begin dup while char $split 2>r xt execute 2r> repeat 2drop ;
\G Prints the string in a variable.
: $. ( $addr -- ) $@ type ;
\G Runs xt, and appends what it prints to the string in a variable.
: $exec ( i*x xt $addr -- j*x ) >r >string-execute over swap r> $+! free throw ;
\G Runs xt, and gives what it prints, which lasts until the next $tmp.
: $tmp ( i*x xt -- j*x c-addr u ) >string-execute over swap temporary $! free throw  temporary $@ ;
\G Appends the rest of an open file to the string in a variable.
: $+slurp ( fileid $addr -- ) >r slurp-fid over swap r> $+! free throw ;
\G Stores the rest of an open file in a variable.
: $slurp ( fileid $addr -- ) >r slurp-fid over swap r> $! free throw ;
\G Appends the file of this name to the string in a variable.
: $+slurp-file ( c-addr u $addr -- ) >r slurp-file over swap r> $+! free throw ;
\G Stores the file of this name in a variable.
: $slurp-file ( c-addr u $addr -- ) >r slurp-file over swap r> $! free throw ;

\G Defines a variable for an array of strings, at first empty.
' variable alias $[]variable ( "name" -- )
\G Gives the number of elements of an array, which is a string of string variables.
: $[]# ( $[]addr -- u ) $@len cell/ ;
\G Gives element n of an array, which grows to have it.
: $[] ( n $[]addr -- $addr )
  {: n array :}  array $@len {: len :}
  n cells len u>= if n 1+ cells array $!len  array $@ len /string erase then  array $@ drop n th ;
\G Stores a copy of a string as element n of an array.
: $[]! ( c-addr u n $[]addr -- ) $[] $! ;
\G Gives the string that is element n of an array.
: $[]@ ( n $[]addr -- c-addr u ) 2dup $[]# u< if $[] $@ else 2drop 0 0 then ;
\G Adds a copy of a string to the end of an array.
: $+[]! ( c-addr u $[]addr -- ) dup $[]# swap $[]! ;
\G Appends a string to element n of an array.
: $[]+! ( c-addr u n $[]addr -- ) $[] $+! ;
\G Runs xt ( c-addr u -- ) on each element of an array.
: $[]map ( i*x $[]addr xt -- j*x ) {: array xt :} array $[]# 0 ?do i array $[]@ xt execute loop ;
\G Prints each element of an array on a line.
: $[]. ( $[]addr -- ) [: type cr ;] $[]map ;
\G Frees an array and its strings, and leaves the variable empty.
: $[]free ( $[]addr -- ) dup $@ cell mem+do i $free loop $free ;
: starts-with? ( c-addr u char -- flag ) swap if swap c@ = else 2drop false then ;
: line-end ( c-addr u1 -- u2 )
  2dup s\" \r\n" string-prefix? if 2drop 2 else 2dup #lf starts-with? -rot #cr starts-with? or negate then ;
: line-length ( c-addr u1 -- u2 ) dup -rot 0 ?do dup i + c@ dup #lf = swap #cr = or if nip i swap leave then loop drop ;
: store-lines ( addr u $[]addr -- )
  {: text u array :}  array $[]free
  text u begin dup while  2dup line-length  third over array $+[]!  /string 2dup line-end /string  repeat 2drop
  text free throw ;
\G Makes the remaining lines of an open file the elements of an array.
: $[]slurp ( fileid $[]addr -- ) >r slurp-fid r> store-lines ;
\G Makes the lines of the file of this name the elements of an array.
: $[]slurp-file ( c-addr u $[]addr -- ) >r slurp-file r> store-lines ;
