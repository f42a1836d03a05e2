\ Reading text. The name - stands for standard input. A byte-order mark is dropped, and UTF-16 becomes UTF-8.

require lists.fs

system-wordlist >order

\G Runs xt ( c-addr u -- ) on each line of the named file, without its LF, CRLF or CR, in a scope for that line.
built-in each-line ( i*x c-addr u xt -- j*x )
\G Is each-line for each file in a list of names, or for standard input if the list is empty.
built-in each-input-line ( i*x list xt -- j*x )
\G Is each-line for the rest of a file, a pipe or a socket that is open.
built-in each-line-from ( i*x fileid xt -- j*x )
\G Gives the number of the line, counting from 1, that the innermost each-line or each-row is at.
built-in line# ( -- u )
\G Gives the text of the named file, in the scope. Its line ends stay as they are.
built-in read-text ( c-addr1 u1 -- c-addr2 u2 )
\G Gives the bytes of the named file as they are, in the scope.
built-in read-bytes ( c-addr1 u1 -- c-addr2 u2 )

previous
