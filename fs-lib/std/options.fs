\ A script's command line, its messages and its end.
\
\ Each declaration takes a form and a help text, and defines a value. The form of an option is like "-n --top N". That
\ of an operand is like "FILE", or "[FILE]" if it may be left out.

require lists.fs

get-current >order  system-wordlist >order

\G Declares an option that takes no argument, and defines a value that is true if it is given.
built-in flag-option ( c-addr1 u1 c-addr2 u2 "name" -- )
\G Declares an option or an operand that is a decimal integer, with its default.
built-in integer-option ( c-addr1 u1 c-addr2 u2 n "name" -- )
\G Declares an option or an operand that is a decimal number, with its default, and defines an fvalue.
built-in float-option ( c-addr1 u1 c-addr2 u2 "name" -- ) ( F: r -- )
\G Declares an option or an operand that is a string, with its default, and defines a 2value.
built-in text-option ( c-addr1 u1 c-addr2 u2 c-addr3 u3 "name" -- )
\G Declares an option that may be repeated, or any number of operands, and defines a value that holds a list of strings.
built-in list-option ( c-addr1 u1 c-addr2 u2 "name" -- )
\G Reads the arguments into the declared values. It ends the program with the summary and the help for --help, and with status 2 for a mistake.
built-in parse-options ( c-addr u -- )
\G Ends the program with a message, the usage line and status 2.
built-in usage-error ( c-addr u -- )

\G Gives the name of the script, or of the executable that holds it.
built-in program-name ( -- c-addr u )
\G Prints the program's name and a message on standard error.
built-in complain ( c-addr u -- )
\G Complains, and ends the program with this status and no backtrace.
: fail ( c-addr u status -- ) -rot complain (bye) ;
\G Gives a throw that has just been caught in words, with what is known of its cause.
built-in error-message ( n -- c-addr u )
\G Runs xt in a scope, unless --build is loading the program. A throw ends the program with its message and status 1; only a slip such as a stack underflow gets a backtrace.
built-in run-main ( i*x xt -- j*x )

previous previous
