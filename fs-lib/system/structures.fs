\ Structures, as the standard has them and as Gforth has them.

\G Starts a structure, and defines a word that gives its size once it has ended.
: begin-structure ( "name" -- struct-sys 0 ) 0 constant latestxt 0 ; \ is: portable
\G Is like begin-structure, for one that goes on after n bytes of another.
: extend-structure ( n "name" -- struct-sys n ) >r begin-structure r> + ;
\G Ends a structure.
: end-structure ( struct-sys n -- ) swap (set-constant) ; \ is: portable
\G Defines a field of one character.
: cfield: ( n1 "name" -- n2 ) 1 +field ; \ is: portable
\G Defines an aligned field of 16 bits.
: wfield: ( n1 "name" -- n2 ) 2 naligned 2 +field ;
\G Defines an aligned field of 32 bits.
: lfield: ( n1 "name" -- n2 ) 4 naligned 4 +field ;
\G Defines an aligned field of one cell.
: field: ( n1 "name" -- n2 ) aligned cell +field ; \ is: portable
\G Defines an aligned field of 64 bits.
' field: alias xfield: ( n1 "name" -- n2 )
\G Defines an aligned field of two cells.
: 2field: ( n1 "name" -- n2 ) aligned 2 cells +field ;
\G Defines an aligned field of one float.
' field: alias ffield: ( n1 "name" -- n2 ) \ is: portable
\G Defines an aligned field of one 64-bit float.
' field: alias dffield: ( n1 "name" -- n2 ) \ is: portable
\G Defines an aligned field of one 32-bit float.
' lfield: alias sffield: ( n1 "name" -- n2 ) \ is: portable

\G Starts a structure in Gforth's style, in which a type is an alignment and a size.
1 0 2constant struct ( -- align size )
\G Defines a field of the second type.
: field ( align1 offset1 align size "name" -- align2 offset2 )
  {: alignment size :}  alignment naligned size +field  swap alignment naligned swap ;
\G Is like field, but makes a word whose body holds the offset, for does> to use.
: create-field ( align1 offset1 align size "name" -- align2 offset2 )
  {: alignment size :}  alignment naligned  create dup ,  size +  swap alignment naligned swap ;
\G Defines a word that gives the type of the structure.
: end-struct ( align size "name" -- ) over naligned 2constant ;
\G Is the type of a character.
1 1 2constant char% ( -- align size )
\G Is the type of a cell.
8 8 2constant cell% ( -- align size )
\G Is the type of a double.
8 16 2constant double% ( -- align size )
\G Is the type of a float.
8 8 2constant float% ( -- align size )
\G Is the type of a 64-bit float.
8 8 2constant dfloat% ( -- align size )
\G Is the type of a 32-bit float.
4 4 2constant sfloat% ( -- align size )
\G Gives the alignment of a type.
' drop (like) %alignment ( align size -- align )
\G Gives the size of a type.
' nip (like) %size ( align size -- size )
\G Moves here up for a type.
: %align ( align size -- ) drop here swap naligned here - allot ;
\G Reserves data space for a type.
: %allot ( align size -- addr ) 2dup %align nip here swap allot ;
\G Gets a heap block for a type.
: %allocate ( align size -- addr ior ) nip allocate ;
\G Gets a heap block for a type, or throws.
: %alloc ( align size -- addr ) %allocate throw ;
