\ Strings that grow. A variable holds 0, or the address of a heap block: a length and then the text.

\G Defines a variable for a string, at first empty.
' variable alias $variable ( "name" -- )
\G Gives the length of the string in a variable.
: $@len ( $addr -- u ) @ dup if @ then ;
\G Gives the string in a variable.
: $@ ( $addr -- c-addr u ) @ dup if dup cell+ swap @ else 0 then ;
\G Cuts or extends the string in a variable.
: $!len ( u $addr -- )
  over 0< if -24 throw then  2dup @ swap cell+ resize throw  dup rot ! ! ;
\G Frees the string in a variable, and leaves the variable empty.
: $free ( $addr -- ) dup @ free throw off ;
\G Is another name for $free.
' $free alias $off ( $addr -- )
\G Stores a copy of a string in a variable.
: $! ( c-addr u $addr -- )
  {: text u var :}  u cell+ allocate throw  u over !  text over cell+ u move  var $free  var ! ;
\G Stores an empty string in a variable that may hold anything.
: $init ( $addr -- ) dup off 0 swap $!len ;
\G Appends a string to the one in a variable.
: $+! ( c-addr u $addr -- )
  {: text u var :}  text var $@ {: start len :} start - {: offset :}  len u + var $!len
  \ The text may be part of the string itself, which has just moved.
  var $@ drop  offset len u< if dup offset + else text then  swap len + u move ;
\G Appends a character to the string in a variable.
: c$+! ( char $addr -- ) dup $@len 1+ over $!len $@ + 1- c! ;
\G Removes u characters at an offset from the string in a variable.
: $del ( $addr offset u -- )
  {: var offset u :}  var $@ offset safe/string  2dup u safe/string {: gap len rest kept :}
  rest gap kept move  var $@len len - kept + var $!len ;
\G Inserts a string at an offset into the one in a variable.
: $ins ( c-addr u $addr offset -- )
  {: var offset :}  save-mem {: text u :}  var $@len dup offset umin {: len at :}  len u + var $!len
  var $@ drop at +  dup dup u + len at - move  text swap u move  text free throw ;
\G Splits a string at the first char in it, which neither part keeps.
: $split ( c-addr u char -- c-addr u1 c-addr2 u2 ) >r 2dup r> scan dup >r 1 safe/string 2swap r> - 2swap ;
\G Runs xt on each part of the string in a variable, with char between the parts.
: $iter ( i*x $addr char xt -- j*x )
  {: char xt :}  $@ begin dup while char $split 2>r xt execute 2r> repeat 2drop ;
\G Prints the string in a variable.
: $. ( $addr -- ) $@ type ;
\G Runs xt, and appends what it prints to the string in a variable.
: $exec ( i*x xt $addr -- j*x ) >r >string-execute over swap r> $+! free throw ;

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
