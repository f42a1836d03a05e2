\ Bodies that attract each other in a plane: float fields, square roots and divisions.

variable seed  1 seed !
: random ( -- u )  seed @ 6364136223846793005 * 1+  dup seed !  33 rshift ;

begin-structure body
   ffield: b.x   ffield: b.y
   ffield: b.vx  ffield: b.vy
   ffield: b.mass
end-structure

32 constant #bodies
falign here #bodies body * allot constant bodies
0.001e fconstant dt
0.05e fconstant softening
fvariable dx  fvariable dy

: nth ( i -- body )  body * bodies + ;
: f+! ( addr -- ) ( F: r -- )  dup f@ f+ f! ;
: fraction ( F: -- r )  random 1023 and s>d d>f 1024e f/ ;
: place ( body -- )
   fraction dup b.x f!  fraction dup b.y f!
   0e dup b.vx f!  0e dup b.vy f!  fraction b.mass f! ;

: separate ( a b -- )  over b.x f@ dup b.x f@ f- dx f!  swap b.y f@ b.y f@ f- dy f! ;
: strength ( F: -- r )
   dt  dx f@ fdup f*  dy f@ fdup f* f+  softening f+  fdup fsqrt f*  f/ ;
: kick ( body -- ) ( F: r -- )  fdup dx f@ f* dup b.vx f+!  dy f@ f* b.vy f+! ;
: attract ( a b -- )
   2dup separate strength
   fdup dup b.mass f@ f* fnegate over kick
   swap b.mass f@ f* kick ;
: drift ( body -- )  dup b.vx f@ dt f* dup b.x f+!  dup b.vy f@ dt f* b.y f+! ;
: step ( -- )
   #bodies 0 do  #bodies i 1+ ?do  j nth i nth attract  loop loop
   #bodies 0 do  i nth drift  loop ;

: spread ( F: -- r )  0e  #bodies 0 do  i nth b.x f@ fabs f+  loop ;
: main ( -- )
   #bodies 0 do  i nth place  loop
   60000 0 do  step  loop
   spread 1e6 f* f>d d. cr ;

main
