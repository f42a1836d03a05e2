\ Access methods, redirection, search paths and blocks.

\G Is the access method for reading.
0 constant r/o ( -- fam )
\G Is the access method for reading and writing.
2 constant r/w ( -- fam )
\G Is the access method for writing.
4 constant w/o ( -- fam )
\G Makes an access method binary, which here changes nothing.
: bin ( fam1 -- fam2 ) 1 or ; \ is: portable

\G Is the value that holds the file that emit and type write to.
(outfile) (value-at) outfile-id ( -- fileid )
\G Is the value that holds the file that key and accept read from.
(infile) (value-at) infile-id ( -- fileid )
\G Is the value that holds the file that ~~ writes to, at first stderr.
(debug-file) (value-at) debug-fid ( -- fileid )
\G Runs xt with its output going to a file.
: outfile-execute ( i*x xt fileid -- j*x ) outfile-id >r (outfile) ! catch r> (outfile) ! throw ;
\G Runs xt with its keys coming from a file.
: infile-execute ( i*x xt fileid -- j*x ) infile-id >r (infile) ! catch r> (infile) ! throw ;
\G Is the ior of a write to a pipe that nothing reads.
-544 constant broken-pipe-error ( -- n )

\G Is another name for require.
' require alias needs ( i*x "file" -- j*x )
\G Adds a folder to the end of a search path.
: path+ ( path "folder" -- ) parse-name rot also-path ;
\G Sets the search path of include and require.
: fpath= ( "folder|folder" -- ) fpath path= ;
\G Reserves data space whose address stands for a search path.
: path-allot ( u -- ) drop here clear-path 0 , ;
\G Is open-path-file for fpath.
: open-fpath-file ( c-addr1 u1 -- fileid c-addr2 u2 0 | ior ) fpath open-path-file ;

\G Gives a buffer for block u.
' block alias buffer ( u -- addr ) \ is: portable
\G Writes the changed blocks, and frees the block buffers.
: flush ( -- ) save-buffers empty-buffers ; \ is: portable
\G Uses the named file for blocks from now on.
: use ( "file" -- ) parse-name open-blocks ;
\G Holds the number of the block that was listed last.
variable scr ( -- addr ) \ is: portable
\G Prints block u as 16 numbered lines.
: list ( u -- ) dup (list) scr ! ; \ is: portable
\G Loads the blocks from u1 to u2.
: thru ( i*x u1 u2 -- j*x ) 1+ swap u+do i load loop ; \ is: portable
\G Loads the block that is n after the current one.
: +load ( i*x n -- j*x ) blk @ + load ;
\G Loads the blocks from n1 to n2 after the current one.
: +thru ( i*x n1 n2 -- j*x ) 1+ swap +do i +load loop ;
\G Goes on with the next block.
: --> ( -- ) refill drop ; immediate
