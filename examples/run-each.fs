#!/usr/bin/env forthlift
require std.fs
"-t --time-limit SECONDS" "Ends a command after this long; 0 is never." 0e float-option seconds ( F: -- r )
"-C --folder FOLDER" "Where the commands run." "." text-option folder ( -- c-addr u )
"-k --keep-going" "Goes on after a command has failed." flag-option keep-going? ( -- flag )
"PROGRAM" "The program to run. Put -- before it if its arguments have options." "" text-option program ( -- c-addr u )
"[ARGUMENT]" "Its first arguments." list-option arguments ( -- list )

0 value failures ( -- n )
: run ( c-addr u -- )
  2>r  program new-command arguments +arguments 2r@ +argument  "" with-input  folder in-folder
  seconds 1000e f* f>s with-time-limit run-command
  ?dup if f"{2r@:s}: status {}" complain  1 +to failures  keep-going? 0= if 1 (bye) then then  2rdrop ;
: main ( -- ) "-" ['] run each-line  failures if f"{failures} failed" 1 fail then ;
"Runs a command for each line of standard input, with the line as its last argument." parse-options  ' main run-main
