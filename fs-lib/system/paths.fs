\ File names, and the files that have been loaded.

\G Keeps a file name up to and including its last slash.
: dirname ( c-addr u1 -- c-addr u2 ) '/' scan-back ;
\G Keeps what follows the last slash of a file name.
: basename ( c-addr1 u1 -- c-addr2 u2 ) 2dup dirname nip /string ;
\G Tests whether a file name starts with /, ~, ./ or a drive such as c:, so that no path is searched for it.
: absolute-file? ( c-addr u -- flag )
  2dup s" /" string-prefix? >r  2dup s" ~" string-prefix? >r  2dup s" ./" string-prefix? >r
  dup 2 > -rot 1 safe/string s" :" string-prefix? and  r> or r> or r> or ;
\G Makes a folder, and each missing one above it, with these permission bits.
: mkdir-parents ( c-addr u mode -- ior )
  {: name u mode :}  u 1 +do name i + c@ '/' = if name i mode =mkdir drop then loop  name u mode =mkdir ;
\G Prints the folders in which include and require look.
: .fpath ( -- ) fpath .path ;
\G Takes the first folder off what path>string gives, and leaves it on top of the rest.
: next-path ( c-addr1 u1 -- c-addr2 u2 c-addr3 u3 ) 0 $split 2swap ;

variable loaded-names ( -- $[]addr )
\G Gives a string array of the files that have been loaded so far.
: included-files ( -- $[]addr )
  loaded-names dup $[]free  begin dup $[]# (loaded) dup while third $+[]! repeat 2drop ;
\G Prints the files that have been loaded.
: .included ( -- ) included-files [: cr type ;] $[]map ;
\G Gives the name of element n of included-files, or *terminal* for a negative n.
: loadfilename#>str ( n -- c-addr u ) dup 0< if drop s" *terminal*" else (loaded) then ;
\G Gives an address that holds the index of the current file in included-files, or -1; storing there changes nothing.
create loadfilename# ( -- addr )  0 ,  does> (current-file) over ! ;
