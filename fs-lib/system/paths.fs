\ File names, and the files that have been loaded.

\G Keeps a file name up to and including its last slash.
: dirname ( c-addr u1 -- c-addr u2 ) '/' scan-back ;
\G Keeps what follows the last slash of a file name.
: basename ( c-addr1 u1 -- c-addr2 u2 ) 2dup dirname nip /string ;
\G Tests whether a file name starts with /, ~, ./ or a drive such as c:, so that no path is searched for it.
: absolute-file? ( c-addr u -- flag )
  2dup s" /" string-prefix? >r  2dup s" ~" string-prefix? >r  2dup s" ./" string-prefix? >r
  1 safe/string s" :" string-prefix?  r> or r> or r> or ;
\G Makes a folder, and each missing one above it, with these permission bits.
: mkdir-parents ( c-addr u mode -- ior )
  {: name u mode :}  u 1 +do name i + c@ '/' = if name i mode =mkdir drop then loop  name u mode =mkdir ;
\G Prints the folders in which include and require look.
: .fpath ( -- ) fpath .path ;

variable loaded-names ( -- $[]addr )
\G Gives a string array of the files that have been loaded so far.
: included-files ( -- $[]addr )
  loaded-names dup $[]free  begin dup $[]# (loaded) dup while third $+[]! repeat 2drop ;
\G Prints the files that have been loaded.
: .included ( -- ) included-files [: cr type ;] $[]map ;
