\ Stack words that are made of others.

\G Does nothing.
: noop ( -- ) ;
\G Copies the fourth cell to the top.
: fourth ( x1 x2 x3 x4 -- x1 x2 x3 x4 x1 ) 3 pick ;
\G Copies the top pair below the second.
: 2tuck ( xd1 xd2 -- xd2 xd1 xd2 ) 2swap 2over ;
\G Moves the top float below the next two.
: f-rot ( F: r1 r2 r3 -- r3 r1 r2 ) frot frot ;
\G Empties the data stack and the float stack.
: clearstacks ( i*x -- ) clearstack fclearstack ;
\G Holds what sp@ gives for the empty stack.
variable sp0 ( -- addr )  (sp0) sp0 !
\G Holds what fp@ gives for the empty stack.
variable fp0 ( -- addr )  (fp0) fp0 !
\G Holds what rp@ gives for the empty stack.
variable rp0 ( -- addr )  (rp0) rp0 !
