\ The command line. What a program takes from it is not loaded as a file.

\G Gives argument u, or 0 0 if there is none; argument 0 is the program's name.
: arg ( u -- c-addr u2 ) dup argc @ u< if argv @ swap th @ cstring>sstring else drop 0 0 then ;
\G Removes argument 1.
: shift-args ( -- ) argc @ 1 > if argv @ dup @ swap cell+ dup argv ! !  -1 argc +! then ;
\G Takes the next argument, or gives 0 0 if none is left.
: next-arg ( -- c-addr u ) 1 arg shift-args ;
\G Runs the rest of the line as a shell command.
: sh ( "command" -- ) #lf parse system ;
