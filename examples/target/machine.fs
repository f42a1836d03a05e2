\ A simulated stack machine with 16-bit cells, addressed by the cell.

1024 constant #memory
#memory 2* constant /memory
create memory /memory allot

: t-address ( t-addr -- addr ) dup #memory u>= abort" target address out of range" 2* memory + ;
: t@ ( t-addr -- u ) t-address uw@ ;
: t! ( x t-addr -- ) t-address w! ;
: signed ( u -- n ) $8000 xor $8000 - ;

64 constant #slots
: t-stack: ( "name" -- ) create 0 , #slots cells allot ;
: t-push ( x stack -- )
  dup @ #slots = abort" target stack overflow"  1 over +!  dup @ cells +  swap $ffff and swap ! ;
: t-pop ( stack -- u ) dup @ 0= abort" target stack underflow"  dup dup @ cells + @  -1 rot +! ;
t-stack: data-stack
t-stack: return-stack
: >t ( x -- ) data-stack t-push ;
: t> ( -- u ) data-stack t-pop ;

0 value pc \ 0 stops the machine, so no code lives there
: operand ( -- u ) pc t@  pc 1+ to pc ;

32 constant #opcodes
create actions #opcodes cells allot
0 value #actions
: opcode: ( xt "name" -- ) actions #actions cells + !  #actions constant  #actions 1+ to #actions ;

:noname ( -- ) operand >t ; opcode: op-literal
:noname ( -- ) operand pc return-stack t-push to pc ; opcode: op-call
:noname ( -- ) return-stack t-pop to pc ; opcode: op-return
:noname ( -- ) operand t> if drop else to pc then ; opcode: op-branch0
:noname ( -- ) t> dup >t >t ; opcode: op-dup
:noname ( -- ) t> drop ; opcode: op-drop
:noname ( -- ) t> t> swap >t >t ; opcode: op-swap
:noname ( -- ) t> t> dup >t swap >t >t ; opcode: op-over
:noname ( -- ) t> t> + >t ; opcode: op-add
:noname ( -- ) t> t> swap - >t ; opcode: op-subtract
:noname ( -- ) t> t> * >t ; opcode: op-multiply
:noname ( -- ) t> t> swap u< >t ; opcode: op-below
:noname ( -- ) t> t@ >t ; opcode: op-fetch
:noname ( -- ) t> t> swap t! ; opcode: op-store

: t-step ( -- ) operand dup #actions u>= abort" no such target opcode" cells actions + perform ;
: t-run ( t-addr -- ) to pc  0 return-stack t-push  begin t-step pc 0= until ;
: reset-machine ( -- ) memory /memory erase  0 data-stack !  0 return-stack ! ;
