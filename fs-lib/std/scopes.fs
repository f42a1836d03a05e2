\ Scopes, which free the strings and other values that the library makes.
\
\ In the files of this folder, built-in names a word that is written in Rust, in src/words/script/.

system-wordlist >order

\G Runs xt in a new scope, and then frees all that was made in it, also after a throw.
built-in scoped ( i*x xt -- j*x )
\G Copies a string out of its scope. The copy lasts until the program ends.
built-in keep-text ( c-addr1 u -- c-addr2 u )
\G Takes a JSON value, a list or any other handle out of its scope, so that it lasts until it is released.
built-in keep ( handle -- handle )
\G Frees what a handle stands for now.
built-in release ( handle -- )

previous
