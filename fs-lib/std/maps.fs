\ Hash maps in insertion order. The keys of one map are strings or cells, and its values cells, floats or strings.

require lists.fs

system-wordlist >order

\G Makes an empty map, which lasts until it is freed.
built-in new-map ( -- map )
\G Frees a map and its strings.
built-in free-map ( map -- )
\G Gives the number of keys.
built-in map-size ( map -- u )

\G Stores a cell under a copy of the key.
built-in map! ( x c-addr u map -- )
\G Adds n to the cell under a key, which starts as 0.
built-in map+! ( n c-addr u map -- )
\G Gives the cell under a key, if the key is there.
: map@ ( c-addr u map -- x true | false ) built-in (map@) if true else drop false then ;
\G Tells whether a key is there.
built-in map-has? ( c-addr u map -- flag )
\G Takes a key out, if it is there.
built-in map-delete ( c-addr u map -- )

\G Stores a float under a copy of the key.
built-in map-f! ( c-addr u map -- ) ( F: r -- )
\G Adds r to the float under a key, which starts as 0.
built-in map-f+! ( c-addr u map -- ) ( F: r -- )
\G Gives the float under a key, if the key is there.
: map-f@ ( c-addr u map -- true | false ) ( F: -- r | ) built-in (map-f@) if true else fdrop false then ;
\G Stores a copy of the first string under a copy of the second.
built-in map-$! ( c-addr1 u1 c-addr2 u2 map -- )
\G Gives the string under a key, if the key is there. It lasts while it is in the map.
: map-$@ ( c-addr1 u1 map -- c-addr2 u2 true | false ) built-in (map-$@) if true else 2drop false then ;

\G Is map!, with a cell as the key.
built-in cell-map! ( x key map -- )
\G Is map+!, with a cell as the key.
built-in cell-map+! ( n key map -- )
\G Is map@, with a cell as the key.
: cell-map@ ( key map -- x true | false ) built-in (cell-map@) if true else drop false then ;
\G Is map-delete, with a cell as the key.
built-in cell-map-delete ( key map -- )

\G Runs xt on each key and its value, in order. It may store numbers under keys that are there; any other change throws.
built-in map-each ( i*x map xt -- j*x )
\G Sorts the entries stably by their values, with an xt as for list-sort.
built-in map-sort ( map xt -- )
\G Sorts the entries by their keys, with an xt such as str<.
built-in map-sort-keys ( map xt -- )
\G Keeps only the first u entries.
built-in map-truncate ( u map -- )
\G Gives the keys, as a list in the scope.
built-in map-keys ( map -- list )
\G Gives the values, as a list in the scope.
built-in map-values ( map -- list )

previous
