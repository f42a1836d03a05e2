\ Files, commands and the environment.
require test/ttester.fs
0 value file

T{ "f" w/o create-file swap to file  [: ." one" cr ;] file outfile-execute  'x' file emit-file  file close-file -> 0 0 0 }T
T{ "f" slurp-file "one\nx" str=  "f" r/o open-file swap to file  file key-file  ' key file infile-execute -> -1 0 'o' 'n' }T
T{ file slurp-fid nip  file key-file  file file-eof?  file close-file -> 3 -1 -1 0 }T
T{ "exit 3" system $?  "echo hi" r/o open-pipe swap to file  file slurp-fid "hi\n" str=  file close-pipe -> 768 0 -1 0 0 }T
: names ( dirid -- n ) >r 0 begin pad 99 r@ read-dir throw nip while 1+ repeat r> close-dir throw ;
T{ "d" $1C0 =mkdir  "f" "d/g" rename-file  "d" open-dir throw names -> 0 0 3 }T
T{ "NO_SUCH_VARIABLE" getenv  ${PATH} nip 0>  utime d0>  cputime d+ d0< -> 0 0 -1 -1 0 }T
T{ "max-n" environment? "gforth" environment? "Xchar-Encoding" environment? drop "UTF-8" str= -> -1 1 rshift -1 0 -1 }T
: moved 1 2 sp@ 3 4 rot sp! ;   : floats-moved 1e fp@ 2e fp! ;   : poked 5 sp@ 1 swap +! ;
T{ moved floats-moved poked -> 1 2 1e 6 }T
T{ -2 pad w! pad sw@ pad uw@ -2 pad l! pad sl@ pad ul@ -> -2 $FFFE -2 $FFFFFFFE }T
T{ ' code catch ' editor catch -> -21 -21 }T
