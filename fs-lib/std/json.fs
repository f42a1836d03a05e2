\ JSON. Each value that a word gives is in the scope, and 0 stands for one that is absent.

require lists.fs

system-wordlist >order

\G Reads JSON from a string. An error gives the line and the column.
built-in >json ( c-addr u -- json )
\G Reads JSON from the named file; - is standard input.
built-in read-json ( c-addr u -- json )

\G Follows a JSON Pointer such as /items/0/name, and gives 0 if nothing is there.
built-in json-at ( json1 c-addr u -- json2 )
\G Gives the field of an object that has this name, or 0.
built-in json-field ( json1 c-addr u -- json2 )
\G Gives the item of an array at an index.
built-in json-item ( json1 index -- json2 )
\G Counts the items of an array, or the fields of an object.
built-in json-size ( json -- u )
\G Gives the names of an object's fields, as a list in the scope.
built-in json-names ( json -- list )
\G Runs xt ( json -- ) on each item of an array.
built-in json-each ( i*x json xt -- j*x )
\G Runs xt ( c-addr u json -- ) on the name and the value of each field of an object, in order.
built-in json-each-field ( i*x json xt -- j*x )

\G Gives the kind of a value, or 0 if it is absent.
built-in json-kind ( json -- kind )
\G Is the kind of null.
#1 constant json-null ( -- kind )
\G Is the kind of true and false.
#2 constant json-boolean ( -- kind )
\G Is the kind of a number.
#3 constant json-number ( -- kind )
\G Is the kind of a string.
#4 constant json-string ( -- kind )
\G Is the kind of an array.
#5 constant json-array ( -- kind )
\G Is the kind of an object.
#6 constant json-object ( -- kind )

\G Gives a number that is an integer and fits in a cell.
built-in json>s ( json -- n )
\G Gives a number as the nearest float.
built-in json>f ( json -- ) ( F: -- r )
\G Gives true or false.
built-in json>flag ( json -- flag )
\G Gives the contents of a string.
built-in json>string ( json -- c-addr u )
\G Gives any value for people: a string's contents, nothing for null or an absent one, and else JSON.
built-in json>plain ( json -- c-addr u )
\G Gives any value as JSON with no blanks.
built-in json>text ( json -- c-addr u )
\G Gives any value as JSON with an item to a line.
built-in json>pretty ( json -- c-addr u )
\G Prints what json>text gives.
built-in .json ( json -- )
\G Prints what json>pretty gives.
built-in .pretty-json ( json -- )

\G Makes null.
built-in null>json ( -- json )
\G Makes true or false.
built-in flag>json ( flag -- json )
\G Makes a number from a cell.
built-in s>json ( n -- json )
\G Makes a number from a finite float.
built-in f>json ( -- json ) ( F: r -- )
\G Makes a string from UTF-8 text.
built-in string>json ( c-addr u -- json )
\G Makes an array of the numbers or strings in a list.
built-in list>json ( list -- json )
\G Makes an object of the numbers or strings in a map.
built-in map>json ( map -- json )
\G Makes an empty array.
built-in new-json-array ( -- json )
\G Makes an empty object.
built-in new-json-object ( -- json )
\G Adds json1 at the end of an array, which keeps it beyond its scope.
built-in json-push ( json1 json2 -- )
\G Replaces the item of an array at an index with json1.
built-in json-item! ( json1 index json2 -- )
\G Makes json1 a field of an object, which keeps it beyond its scope.
built-in json! ( json1 c-addr u json2 -- )
\G Takes a field out of an object, if it is there.
built-in json-delete ( c-addr u json -- )

previous
