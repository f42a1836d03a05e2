\ Tables as CSV. The separator of a file is found from its first lines: a comma, a semicolon, a tab or a bar.

require lines.fs

system-wordlist >order

\G Runs xt ( -- ) for each row under the heading of the named file, in a scope for that row; - is standard input.
built-in each-row ( i*x c-addr u xt -- j*x )
\G Is each-row for a file in which no row is taken as the heading.
built-in each-record ( i*x c-addr u xt -- j*x )
\G Gives the field of this row in the named column. It lasts as long as the row's scope.
built-in column ( c-addr1 u1 -- c-addr2 u2 )
\G Tells whether the heading has this name.
built-in column? ( c-addr u -- flag )
\G Gives the field of this row at an index, counting from 0.
built-in nth-column ( index -- c-addr u )
\G Gives the names in the heading, as a list in the scope.
built-in column-names ( -- list )
\G Gives the fields of this row, as a list in the scope.
built-in row-fields ( -- list )
\G Gives the separator of the file that this row is from.
built-in row-separator ( -- char )
\G Sets the characters among which the separator of each file is chosen. A space stands for any run of blanks.
built-in input-separators! ( c-addr u -- )

\G Prints a field, after a csv-separator unless it starts a row. Text that a spreadsheet would calculate gets a ' in front.
: .field ( c-addr u -- ) csv-separator built-in (.field) ;
\G Ends the row that .field has printed.
built-in end-row ( -- )
\G Prints a list of strings as a row.
: .row ( list -- ) csv-separator built-in (.row) ;

previous
