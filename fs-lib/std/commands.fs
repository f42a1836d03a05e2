\ Running other programs. No shell reads their arguments.

require lists.fs

system-wordlist >order

\G Makes a command, in the scope, that runs the named program, which is looked for on PATH.
built-in new-command ( c-addr u -- command )
\G Adds an argument.
built-in +argument ( command c-addr u -- command )
\G Adds each string of a list as an argument.
built-in +arguments ( command list -- command )
\G Sets an environment variable, given by its name and its contents.
built-in +variable ( command c-addr1 u1 c-addr2 u2 -- command )
\G Leaves a command no environment but that of +variable.
built-in without-environment ( command -- command )
\G Sets the working folder.
built-in in-folder ( command c-addr u -- command )
\G Makes a string the standard input, in place of the program's own.
built-in with-input ( command c-addr u -- command )
\G Sends standard error where standard output goes.
built-in with-errors ( command -- command )
\G Has a command or an HTTP request throw -408 after this many milliseconds; 0 is no limit. A command is then ended, with all that it has started.
built-in with-time-limit ( command ms -- command )
\G Runs a command, and gives its standard output and its exit status, which is 128 + n after signal n.
built-in capture ( command -- c-addr u status )
\G Is capture, and gives standard error as the second string.
built-in capture-both ( command -- c-addr1 u1 c-addr2 u2 status )
\G Runs a command with the program's own outputs, and gives its exit status.
built-in run-command ( command -- status )

previous
