c-library trivial
  pad 4096 get-dir 2dup add-libpath  [: ." -Wl,-rpath," type ;] $tmp add-ldflags
  s" trivial" add-lib
  \c long trivial(long total, long next);
  c-function trivial trivial n n -- n
end-c-library
include calls.fs
