\ The keyboard and the screen.

\G Tells whether ekey has an event to give at once.
' key? alias ekey? ( -- flag ) \ is: portable
\G Is true: emit never has to wait.
' true alias emit? ( -- flag ) \ is: portable
\G Tells whether an event is an ASCII character.
: ekey>char ( x -- x flag ) dup $80 u< ; \ is: portable
\G Tells whether an event is an xchar.
: ekey>xchar ( x -- x flag ) dup $80000000 u< ;
\G Tells whether an event is a function key.
: ekey>fkey ( x -- x flag ) ekey>xchar 0= ; \ is: portable
\G Holds the length of the line that expect has read.
variable span ( -- addr )
\G Is like accept, but leaves the length in span.
: expect ( c-addr +n -- ) accept span ! ;
\G Gives the height of the terminal.
: rows ( -- u ) form drop ;
\G Gives the width of the terminal.
: cols ( -- u ) form nip ;
\G Rings the terminal's bell.
: bell ( -- ) #bell emit ;
\G Prints a string with spaces in place of all but its tabs.
: typewhite ( c-addr u -- ) bounds ?do i c@ #tab = if #tab else bl then emit loop ;

: control-sequence ( u char -- ) #esc emit '[' emit swap 0 dec.r emit ;
: move-cursor ( n char1 char2 -- ) third 0< select  over if swap abs swap control-sequence else 2drop then ;
\G Moves the cursor right by dx and down by dy.
: at-deltaxy ( dx dy -- ) swap 'D' 'C' move-cursor  'A' 'B' move-cursor ;
: set-colour ( u -- ) outfile-id (terminal?) if 'm' control-sequence else drop then ;
\G Makes what follows plain again, if the output is a terminal.
: default-color ( -- ) 0 set-colour ;
\G Makes what follows red, if the output is a terminal.
: error-color ( -- ) 31 set-colour ;
\G Makes what follows green, if the output is a terminal.
: success-color ( -- ) 32 set-colour ;
\G Makes what follows yellow, if the output is a terminal.
: warning-color ( -- ) 33 set-colour ;
\G Makes what follows cyan, if the output is a terminal.
: info-color ( -- ) 36 set-colour ;

\G Is the bit that Shift adds to a function key.
$10000000 constant k-shift-mask ( -- u )
\G Is the bit that Alt adds to a function key.
$20000000 constant k-alt-mask ( -- u )
\G Is the bit that Ctrl adds to a function key.
$40000000 constant k-ctrl-mask ( -- u )
\G Is the left arrow key.
$80000000 constant k-left ( -- u )
\G Is the right arrow key.
$80000001 constant k-right ( -- u )
\G Is the up arrow key.
$80000002 constant k-up ( -- u )
\G Is the down arrow key.
$80000003 constant k-down ( -- u )
\G Is the Home key.
$80000004 constant k-home ( -- u )
\G Is the End key.
$80000005 constant k-end ( -- u )
\G Is the Page Up key.
$80000006 constant k-prior ( -- u )
\G Is the Page Down key.
$80000007 constant k-next ( -- u )
\G Is the Insert key.
$80000008 constant k-insert ( -- u )
\G Is the Delete key.
$80000009 constant k-delete ( -- u )
\G Is the F1 key.
$8000000A constant k-f1 ( -- u )
\G Is the F2 key.
$8000000B constant k-f2 ( -- u )
\G Is the F3 key.
$8000000C constant k-f3 ( -- u )
\G Is the F4 key.
$8000000D constant k-f4 ( -- u )
\G Is the F5 key.
$8000000E constant k-f5 ( -- u )
\G Is the F6 key.
$8000000F constant k-f6 ( -- u )
\G Is the F7 key.
$80000010 constant k-f7 ( -- u )
\G Is the F8 key.
$80000011 constant k-f8 ( -- u )
\G Is the F9 key.
$80000012 constant k-f9 ( -- u )
\G Is the F10 key.
$80000013 constant k-f10 ( -- u )
\G Is the F11 key.
$80000014 constant k-f11 ( -- u )
\G Is the F12 key.
$80000015 constant k-f12 ( -- u )
\G Is Enter as a function key, which the keypad may send; the plain key gives a character.
$80000016 constant k-enter ( -- u )
\G Is Backspace as a function key, which some terminals send with a modifier.
$80000017 constant k-backspace ( -- u )
\G Is Tab as a function key, which comes with Shift.
$80000018 constant k-tab ( -- u )
