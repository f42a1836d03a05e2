\ The three parsers of the target compiler give the same image, which computes the right answers.
require test/ttester.fs
require ../../../examples/target/parsers.fs

: image ( xt-parser -- c-addr u )
  reset-target [: execute s" ../../../examples/target/program.fs" included ;] on-target  memory /memory save-mem ;
: session ( xt-parser c-addr u -- i*x ) [: rot execute evaluate ;] on-target ;
: results ( xt-parser -- total high low )
  dup image 2drop  s" debug main total @ >host distance @ >host >host" session ;
: refusal ( xt-parser c-addr u -- n ) 2 pick image 2drop  ['] session catch nip nip nip ;

T{ ' patched image ' recognized image str=  ' patched image ' chained image str= -> true true }T
T{ ' patched results -> 385 1 $86a0 }T
T{ ' recognized results -> 385 1 $86a0 }T
T{ ' chained results -> 385 1 $86a0 }T

testing that only a method can follow an object
T{ ' patched s" debug distance +!" refusal -> -13 }T
T{ ' recognized s" debug distance +!" refusal -> -13 }T
T{ ' chained s" debug total dup" refusal -> -13 }T
