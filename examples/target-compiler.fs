\ Cross-compiles a program for a 16-bit machine with each of three parsers, compares the images and runs them.

require target/parsers.fs

: build ( xt-parser -- ) reset-target [: execute s" target/program.fs" included ;] on-target ;
: session ( xt-parser c-addr u -- i*x ) [: rot execute evaluate ;] on-target ;

create first-image /memory allot
: keep-image ( -- ) memory first-image /memory move ;
: check-image ( -- ) memory /memory first-image /memory compare abort" the images differ" ;

: try-out ( xt-parser -- )
  dup build check-image  there . ." cells; "
  s" debug main .( total ) total @ . .( distance ) distance @ d. .( 12 square ) 12 square . cr" session ;

' patched build keep-image
.( patched:     ) ' patched try-out
.( recognizers: ) ' recognized try-out
.( rdrop chain: ) ' chained try-out
.( All three images are the same.) cr
