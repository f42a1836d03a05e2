\ Stack words that are made of others.

\G Does nothing.
: noop ( -- ) ; \ is: portable
\G Copies the fourth cell to the top.
: fourth ( x1 x2 x3 x4 -- x1 x2 x3 x4 x1 ) 3 pick ;
\G Copies the top pair below the second.
: 2tuck ( xd1 xd2 -- xd2 xd1 xd2 ) 2swap 2over ;
\G Moves the top float below the next two.
: f-rot ( F: r1 r2 r3 -- r3 r1 r2 ) frot frot ;
\G Empties the data stack and the float stack.
: clearstacks ( i*x -- ) clearstack fclearstack ;
\G Throws if the data stack or the float stack has underflowed, which only under --gforth goes unnoticed.
: ?stack ( -- ) depth 0< -4 and throw  fdepth 0< -45 and throw ;
\G Holds the stack pointer that !csp has noted.
variable csp ( -- addr )
\G Notes the stack pointer, for ?csp.
: !csp ( -- ) sp@ csp ! ;
\G Throws -22 unless the stack is as deep as at !csp.
: ?csp ( -- ) sp@ csp @ <> ?struc ;

\G Copies the second item of the return stack.
' i' (like) r'@ ( -- x ) ( R: x x2 -- x x2 )  compile-only
: f>bits ( -- x ) ( F: r -- ) float-bits f! float-bits @ ;
: bits>f ( x -- ) ( F: -- r ) float-bits ! float-bits f@ ;
\G Moves a float to the return stack.
: f>r ( F: r -- ) ( R: -- r ) postpone f>bits postpone >r ; immediate compile-only
\G Moves a float from the return stack.
: fr> ( F: -- r ) ( R: r -- ) postpone r> postpone bits>f ; immediate compile-only
\G Copies a float from the top of the return stack.
: fr@ ( F: -- r ) ( R: r -- r ) postpone r@ postpone bits>f ; immediate compile-only
\G Gives the limit of the innermost loop less its index.
: delta-i ( -- n ) postpone i' postpone i postpone - ; immediate compile-only
\ The end of an iteration of s+loop. Seen in the direction of the step, the index passes from below the limit to it.
: symmetric-step ( n index1 limit -- flag index2 )
  {: n index limit :}  index limit - dup n +  n 0< if negate swap negate swap then  0>= swap 0< and  index n + ;
