\ The command line. What a program takes from it is not loaded as a file.

\G Gives argument u, or 0 0 if there is none; argument 0 is the program's name.
: arg ( u -- c-addr u2 ) dup argc @ u< if argv @ swap th @ cstring>sstring else drop 0 0 then ;
\G Removes argument 1.
: shift-args ( -- ) argc @ 1 > if argv @ dup @ swap cell+ dup argv ! !  -1 argc +! then ;
\G Takes the next argument, or gives 0 0 if none is left.
: next-arg ( -- c-addr u ) 1 arg shift-args ;
\G Runs the rest of the line as a shell command.
: sh ( "command" -- ) #lf parse system ;
\G Runs a shell command, and gives its output, which lasts until the next time.
: sh-get ( c-addr1 u1 -- c-addr2 u2 )
  r/o open-pipe throw  dup slurp-fid  sh$ free-mem-var sh$ 2!  close-pipe throw drop  sh$ 2@ ;
\G Waits for ud nanoseconds.
: ns ( ud -- ) 1000000 um/mod ms (nap) ;
\G Gives Forthlift's version, or under --gforth that of the Gforth which it follows.
: version-string ( -- c-addr u ) s" gforth" environment? 0= if (version) then ;
: banner ( -- ) ." Forthlift " (version) type ." . Type help to start, and bye or Ctrl-D to leave." cr ;
\G Is the deferred word that runs as the prompt starts, at first to print a line of welcome.
defer bootmessage ( -- )  ' banner is bootmessage
\ The welcome is for a start with nothing to load; a program's own message comes in any case.
: greet ( flag -- ) action-of bootmessage ['] banner <> or if bootmessage then ;
