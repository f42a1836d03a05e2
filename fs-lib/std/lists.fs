\ Lists of cells, floats or strings, and sorting. The items of one list are of one kind.

require scopes.fs

system-wordlist >order

\G Makes an empty list, which lasts until it is freed.
built-in new-list ( -- list )
\G Frees a list and its strings.
built-in free-list ( list -- )
\G Gives the number of items.
built-in list-size ( list -- u )

\G Adds a cell at the end.
built-in list-push ( x list -- )
\G Takes the last cell out.
built-in list-pop ( list -- x )
\G Gives the cell at an index, counting from 0.
built-in list@ ( index list -- x )
\G Replaces the cell at an index.
built-in list! ( x index list -- )

\G Adds a float at the end.
built-in list-fpush ( list -- ) ( F: r -- )
\G Takes the last float out.
built-in list-fpop ( list -- ) ( F: -- r )
\G Gives the float at an index.
built-in list-f@ ( index list -- ) ( F: -- r )
\G Replaces the float at an index.
built-in list-f! ( index list -- ) ( F: r -- )

\G Adds a copy of a string at the end.
built-in list-$push ( c-addr u list -- )
\G Takes the last string out, into the scope.
built-in list-$pop ( list -- c-addr u )
\G Gives the string at an index, which lasts while it is in the list.
built-in list-$@ ( index list -- c-addr u )
\G Replaces the string at an index with a copy of this one.
built-in list-$! ( c-addr u index list -- )

\G Takes out the item at an index. That is quick at either end.
built-in list-delete ( index list -- )
\G Keeps only the first u items.
built-in list-truncate ( u list -- )
\G Reverses the order of the items.
built-in list-reverse ( list -- )
\G Makes a copy in the scope.
built-in list-copy ( list1 -- list2 )
\G Runs xt on each item, which is a cell, a float or a string. Items that it pushes have their turns too.
built-in list-each ( i*x list xt -- j*x )
\G Keeps only the items for which xt, which takes one, gives true.
built-in list-filter ( list xt -- )
\G Sorts stably. xt takes two items, and tells whether the first comes before the second, as <, f< and str< do.
built-in list-sort ( list xt -- )
\G Sorts an array of u cells stably, by an xt ( x1 x2 -- before? ).
built-in cells-sort ( addr u xt -- )
\G Sorts an array of u elements of the given size stably, by an xt ( addr1 addr2 -- before? ).
built-in array-sort ( addr u size xt -- )

previous
