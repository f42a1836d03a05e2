\ Files, folders and commands. It works in the folder that it is started in.
require test/ttester.fs  require std.fs

: throws ( xt -- n ) catch ;
: spaced ( list -- c-addr u ) " " joined ;
: script ( c-addr u -- command ) "sh" new-command "-c" +argument -rot +argument ;
: visited ( xt -- c-addr u ) [: >r "t" [: type space ;] r> execute ;] printed ;

T{ "a/b.tar.gz" path-name "b.tar.gz" str=  "a/b.tar.gz" path-stem "b.tar" str=  "a/b.c/" path-extension "c" str= -> true true true }T
T{ "a/b" path-parent "a" str=  "b" path-parent "." str=  "a/" "b" path-join "a/b" str=  "x" full-path drop c@ -> true true true '/' }T

"t/sub/deep" make-folders  "t/sub" make-folders  "one" "t/a.txt" replace-file  "" "t/.hidden.txt" replace-file
"two" "t/sub/deep/b.txt" append-to-file  "!" "t/sub/deep/b.txt" append-to-file  "t/a.txt" "t/sub/c.md" copy-file
T{ "ln -s .. t/sub/up; ln -s a.txt t/link; chmod 640 t/a.txt" script run-command -> 0 }T
T{ "t/a.txt" file?  "t" folder?  "t/link" link?  "t/link" file?  "t/none" exists?  "t/a.txt/x" exists? -> true true true true false false }T
T{ "t/sub/deep/b.txt" path-size  "t/a.txt" path-time now - abs 60 <  "t/link" real-path path-name "a.txt" str= -> 4 true true }T
T{ ' each-file visited "t/.hidden.txt t/a.txt t/sub/c.md t/sub/deep/b.txt " str= -> true }T
T{ 0 "t" [: "t/sub" str= if prune then 1+ ;] each-path  0 "t" [: 2drop 1+ ;] each-path -> 5 9 }T
T{ "t/sub" folder-names spaced "c.md deep up" str=  "t/**/*.txt" glob spaced "t/a.txt t/sub/deep/b.txt" str= -> true true }T
T{ "t/*/" glob spaced "t/sub/" str=  "t/s?b/*.{md,x}" glob spaced "t/sub/c.md" str=  "t/none/*" glob list-size -> true true 0 }T
T{ "a/b.c" "*.c" glob-match?  "a/b.c" "**/*.c" glob-match?  [: "[" glob drop ;] throws -> false true -405 }T

\ A replaced file keeps its permissions and its links, and a throw leaves the old one and nothing else.
T{ "new" "t/link" replace-file  "t/link" link?  "t/a.txt" read-text "new" str= -> true true }T
T{ "stat -c %a t/a.txt" script capture -rot "640\n" str= -> 0 true }T
T{ [: "t/a.txt" [: ." half" 9 throw ;] print-to-file ;] throws  "t/a.txt" read-text "new" str=  "t" folder-names list-size -> 9 true 4 }T
T{ "t/a.txt" [: "t/a.txt" [: >upper say ;] each-line ;] print-to-file  "t/a.txt" read-text "NEW\n" str= -> true }T
T{ "t/a.txt" "t/link" copy-file  "t/a.txt" path-size -> 4 }T
T{ [: temporary-folder 2dup "x" path-join "" 2swap replace-file keep-text 2dup folder? ;] scoped -rot exists? -> true false }T
T{ "t/sub/up/" delete-tree  "t/a.txt" file?  [: "t/.." delete-tree ;] throws 0<>  "t" delete-tree  "t" exists? -> true true false }T

T{ "echo $A $PWD; echo no >&2; exit 4" script "A" "b c" +variable "/" in-folder capture-both
   -rot "no\n" str= 2swap "b c /\n" str= -> 4 true true }T
T{ "echo a; echo b >&2" script with-errors capture -rot "a\nb\n" str= -> 0 true }T
T{ "/usr/bin/env" new-command without-environment capture rot drop -> 0 0 }T
T{ "echo" new-command "-n a b" split-words +arguments capture -rot "a b" str= -> 0 true }T
T{ "kill -9 $$" script run-command -> 137 }T
\ Each of the three pipes carries far more than it holds.
T{ "tee /dev/stderr" script f"{0:>900000}" with-input capture-both >r nip rot drop r> -> 900000 900000 0 }T
T{ "true" new-command f"{0:>900000}" with-input run-command -> 0 }T
T{ [: "sleep 30 & sleep 30" script 50 with-time-limit capture drop 2drop ;] throws -> -408 }T
T{ [: "exec sleep 30 >&-" script 50 with-time-limit capture drop 2drop ;] throws -> -408 }T
