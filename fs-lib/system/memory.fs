\ Address arithmetic, and more ways to fill data space.

\G Is the size of a cell in bytes.
8 constant cell ( -- u )
\G Is the size of a float in bytes.
8 constant float ( -- u )
\G Is the size of what w! stores.
2 constant /w ( -- u )
\G Is the size of what l! stores.
4 constant /l ( -- u )
\G Is the size of what x! stores.
8 constant /x ( -- u )
\G Gives the address of the next free byte of data space.
: here ( -- addr ) dp @ ; \ is: portable allotting
\G Reserves n bytes of data space, or gives -n back.
: allot ( n -- ) dp @ +  dup (first-here) - (data-bytes) (confine)  dp ! ; \ is: portable laying allotting
\G Sets here.
: ->here ( addr -- ) here - allot ;
\G Gives the bytes of data space that are left.
: unused ( -- u ) (first-here) (data-bytes) + here - ; \ is: portable
\ Gforth pads with spaces, and some programs count on that.
\G Moves here up to a multiple of n, which is a power of two.
: *align ( n -- ) 1- begin dup here and while bl c, repeat drop ;
\G Moves here up to a multiple of the cell size.
: align ( -- ) 8 *align ; \ is: portable
\G Appends u bytes to data space.
: mem, ( addr u -- ) readable here over allot swap move ;
\G Appends a cell to data space.
: , ( x -- ) dp @ swap  8 allot  swap ! ; \ is: portable laying
\G Appends a byte to data space.
: c, ( char -- ) dp @ swap  1 allot  swap c! ; \ is: portable laying
\ A missing float must throw before any space is taken.
\G Appends a float to data space.
: f, ( F: r -- ) dp @ fdup fdrop  8 allot  f! ;

\G Gives the size of n1 characters, which are bytes.
: chars ( n1 -- n2 ) ; \ is: portable
\G Adds the size of a character.
' 1+ (like) char+ ( addr1 -- addr2 ) \ is: portable
\G Subtracts the size of a character.
' 1- (like) char- ( addr1 -- addr2 )
\G Subtracts the size of a cell.
: cell- ( addr1 -- addr2 ) 8 - ; \ is: portable
\G Gives the number of cells in n1 bytes.
: cell/ ( n1 -- n2 ) 3 arshift ;
\G Gives the address of cell n of an array.
: th ( addr1 n -- addr2 ) cells + ;
\G Fetches cell n of an array.
: th@ ( addr n -- x ) th @ ;
\G Stores cell n of an array.
: th! ( x addr n -- ) th ! ;
\G Gives the size of n1 floats.
' cells (like) floats ( n1 -- n2 ) \ is: portable
\G Adds the size of a float.
' cell+ (like) float+ ( addr1 -- addr2 ) \ is: portable
\G Gives the size of n1 64-bit floats.
' cells (like) dfloats ( n1 -- n2 ) \ is: portable
\G Adds the size of a 64-bit float.
' cell+ (like) dfloat+ ( addr1 -- addr2 ) \ is: portable
\G Gives the size of n1 32-bit floats.
: sfloats ( n1 -- n2 ) 4 * ; \ is: portable
\G Adds the size of a 32-bit float.
: sfloat+ ( addr1 -- addr2 ) 4 + ; \ is: portable
\G Gives the number of floats in n1 bytes.
' cell/ (like) float/ ( n1 -- n2 )
\G Gives the number of 64-bit floats in n1 bytes.
' cell/ (like) dfloat/ ( n1 -- n2 )
\G Gives the number of 32-bit floats in n1 bytes.
: sfloat/ ( n1 -- n2 ) 2 arshift ;
\G Turns a count of elements and their size into what mem+do takes after an address.
: array>mem ( u1 size -- u2 size ) tuck * swap ;

\G Rounds an address up to a multiple of n, which is a power of two.
: naligned ( addr1 n -- addr2 ) 1- tuck + swap invert and ;
\G Is another name for naligned.
' naligned alias nalign ( addr1 n -- addr2 )
\G Rounds an address up for a cell.
: aligned ( addr1 -- addr2 ) 7 + -8 and ; \ is: portable
\G Rounds an address up for a float.
' aligned (like) faligned ( addr1 -- addr2 ) \ is: portable
\G Rounds an address up for a 64-bit float.
' aligned (like) dfaligned ( addr1 -- addr2 ) \ is: portable
\G Rounds an address up for a 32-bit float.
: sfaligned ( addr1 -- addr2 ) 4 naligned ; \ is: portable
\G Rounds an address up for any data.
' aligned (like) maxaligned ( addr1 -- addr2 )
\G Rounds an address up for a word's body.
' aligned (like) cfaligned ( addr1 -- addr2 )
\G Is another name for naligned.
' naligned alias *aligned ( addr1 n -- addr2 )
\G Rounds an address up for 16 bits.
: waligned ( addr1 -- addr2 ) 2 naligned ;
\G Rounds an address up for 32 bits.
: laligned ( addr1 -- addr2 ) 4 naligned ;
\G Rounds an address up for 64 bits.
' aligned (like) xaligned ( addr1 -- addr2 )
\G Moves here up for 16 bits.
: walign ( -- ) 2 *align ;
\G Moves here up for 32 bits.
: lalign ( -- ) 4 *align ;
\G Moves here up for 64 bits.
' align alias xalign ( -- )
\G Moves here up for a float.
' align alias falign ( -- ) \ is: portable
\G Moves here up for a 64-bit float.
' align alias dfalign ( -- ) \ is: portable
\G Moves here up for a 32-bit float.
: sfalign ( -- ) here sfaligned here - allot ; \ is: portable
\G Moves here up for any data.
' align alias maxalign ( -- )
\G Moves here up for a word's body.
' align alias cfalign ( -- )

\G Stores true.
: on ( addr -- ) true swap ! ; \ is: portable
\G Stores false.
: off ( addr -- ) false swap ! ; \ is: portable
\G Sets u bytes to zero.
: erase ( addr u -- ) 0 fill ; \ is: portable
\G Is another name for uw@.
' uw@ (like) w@ ( addr -- u )
\G Is another name for ul@.
' ul@ (like) l@ ( addr -- u )
\G Fetches 64 bits.
' @ (like) x@ ( addr -- u )
\G Stores 64 bits.
' ! (like) x! ( x addr -- )
\G Fetches 64 bits as a double.
: xd@ ( addr -- ud ) @ 0 ;
\G Stores the low 64 bits of a double.
: xd! ( ud addr -- ) nip ! ;
\G Stores x1, and gives what the cell held.
: !@ ( x1 addr -- x2 ) dup @ -rot ! ;
\G Adds n1 to a cell, and gives what it held.
: +!@ ( n1 addr -- n2 ) dup @ -rot +! ;
\G Fetches a cell, and steps over it.
: @+ ( addr1 -- addr2 x ) dup cell+ swap @ ;
\G Stores a byte, and steps over it.
: c!+ ( char addr1 -- addr2 ) tuck c! 1+ ;
\G Fetches a signed byte.
: sc@ ( addr -- n ) c@ c>s ;
\G Adds n to the byte at addr.
: c+! ( n addr -- ) tuck c@ + swap c! ;
\G Adds n to the 16 bits at addr.
: w+! ( n addr -- ) tuck uw@ + swap w! ;
\G Adds n to the 32 bits at addr.
: l+! ( n addr -- ) tuck ul@ + swap l! ;
\G Adds d to the double at addr.
: 2+! ( d addr -- ) dup >r 2@ d+ r> 2! ;
\G Fetches a 64-bit float.
' f@ (like) df@ ( addr -- ) ( F: -- r ) \ is: portable
\G Stores a 64-bit float.
' f! (like) df! ( addr -- ) ( F: r -- ) \ is: portable
\G Runs the xt that is stored at addr.
: perform ( i*x addr -- j*x ) @ execute ; \ is: portable running

\G Appends 16 bits to data space.
: w, ( x -- ) here 2 allot w! ; \ is: laying
\G Appends 32 bits to data space.
: l, ( x -- ) here 4 allot l! ; \ is: laying
\G Appends 64 bits to data space.
' , (like) x, ( x -- )
\G Appends the low 64 bits of a double to data space.
: xd, ( ud -- ) drop , ;
\G Appends a pair to data space, as 2! would store it.
: 2, ( x1 x2 -- ) , , ;
\G Defines a word that gives the address of u bytes, at first zero.
: buffer: ( u "name" -- ) create dup 0< if -8 throw then here over allot swap erase ; \ is: portable
\G Defines a word that gives the address of a pair, at first zero.
: 2variable ( "name" -- ) create 0 , 0 , ; \ is: portable
\G Defines a word that gives the address of a float, at first zero.
' variable alias fvariable ( "name" -- ) \ is: portable
\G Is variable, until unix/pthread.fs gives each task its own.
' variable alias user ( "name" -- )
\G Is variable, for one that holds an address.
' variable alias avariable ( "name" -- )
\G Is constant, for an address.
' constant alias aconstant ( addr "name" -- )
\G Is value, for an address.
' value alias avalue ( addr "name" -- )
\G Grows a heap block by u2 bytes, and gives the address of the new part and then the whole block.
: extend-mem ( addr1 u1 u2 -- addr addr2 u ) over + dup >r rot swap resize throw tuck + swap r> ;
\G Appends an address to data space.
' , alias a, ( addr -- )
\G Reserves n bytes for what user would define, and gives their address.
: uallot ( n -- addr ) here swap allot ;
\G Copies u bytes to data space.
: save-mem-dict ( addr1 u -- addr2 u ) here over 2swap mem, ;
\G Makes here the first link of the list whose head is at addr.
: linked ( addr -- ) here over @ , swap ! ;
\G Gives the end of data space.
: usable-dictionary-end ( -- addr ) here unused + ;
