\ Files, folders and paths. A failure is thrown, with the name of the file.

require lines.fs

system-wordlist >order

\G Tells whether a path leads to anything.
built-in exists? ( c-addr u -- flag )
\G Tells whether a path leads to a plain file.
built-in file? ( c-addr u -- flag )
\G Tells whether a path leads to a folder.
built-in folder? ( c-addr u -- flag )
\G Tells whether a path is itself a symbolic link.
built-in link? ( c-addr u -- flag )
\G Tells whether this process may read a file or list a folder.
built-in readable? ( c-addr u -- flag )
\G Gives the size of a file in bytes.
built-in path-size ( c-addr u -- n )
\G Gives the time of a file's last change, in seconds since 1970.
built-in path-time ( c-addr u -- seconds )
\G Gives the bytes that a file, a folder or a link itself takes on the disk.
built-in disk-size ( c-addr u -- n )

\G Gives the folder that a path is in, which is . for a bare name.
built-in path-parent ( c-addr1 u1 -- c-addr2 u2 )
\G Gives the last part of a path.
built-in path-name ( c-addr1 u1 -- c-addr2 u2 )
\G Gives the last part of a path without its extension.
built-in path-stem ( c-addr1 u1 -- c-addr2 u2 )
\G Gives the extension of a path, without its dot.
built-in path-extension ( c-addr1 u1 -- c-addr2 u2 )
\G Puts a folder before a path, unless that starts with a slash.
built-in path-join ( c-addr1 u1 c-addr2 u2 -- c-addr3 u3 )
\G Gives a path from the root, without looking at the disk.
built-in full-path ( c-addr1 u1 -- c-addr2 u2 )
\G Gives the path from the root of a file that exists, with no link or .. in it.
built-in real-path ( c-addr1 u1 -- c-addr2 u2 )

\G Gives the names in a folder, sorted, as a list in the scope.
built-in folder-names ( c-addr u -- list )
\G Runs xt ( c-addr u -- ) on a path and on each path under it, sorted, each in a scope. It follows no link under it.
built-in each-path ( i*x c-addr u xt -- j*x )
\G Is each-path for the plain files only.
built-in each-file ( i*x c-addr u xt -- j*x )
\G Has each-path leave out what is in the folder that it has just given.
built-in prune ( -- )
\G Gives the paths that match a glob with *, ?, [a-z], {a,b} and **, sorted, as a list in the scope.
built-in glob ( c-addr u -- list )
\G Tells whether a path matches a glob, without looking at the disk.
built-in glob-match? ( c-addr1 u1 c-addr2 u2 -- flag )

\G Makes a folder and each missing one above it, unless it exists.
built-in make-folders ( c-addr u -- )
\G Deletes a file, a link, or a folder with all that is in it. It follows no link.
built-in delete-tree ( c-addr u -- )
\G Makes an empty file, which is deleted with the scope, or else at the end of the program, and gives its path.
built-in temporary-file ( -- c-addr u )
\G Is temporary-file for a folder, which is deleted with all that is in it.
built-in temporary-folder ( -- c-addr u )
\G Makes the first string the contents of the named file, atomically: a reader finds either the old or the new ones. - is standard output.
built-in replace-file ( c-addr1 u1 c-addr2 u2 -- )
\G Is replace-file with what xt prints. After a throw the file is as it was.
built-in print-to-file ( i*x c-addr u xt -- j*x )
\G Adds the first string at the end of the named file, which it makes if need be.
built-in append-to-file ( c-addr1 u1 c-addr2 u2 -- )
\G Copies the first file, with its permissions, to the second name.
built-in copy-file ( c-addr1 u1 c-addr2 u2 -- )

previous
