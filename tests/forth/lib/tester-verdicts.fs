\ The tester passes what is right and fails what is wrong.
require test/tester.fs
decimal

\ The tester cannot judge itself, so these use abort".
: quietly ( i*x c-addr u -- ) 2drop empty-stack ;
: failures ( "test" -- n )
  0 parse ['] quietly error-xt !  evaluate  ['] error1 error-xt !  #errors @  0 #errors ! ;
: passes ( "test" -- ) failures abort" a right test failed" ;
: fails ( "test" -- ) failures 0= abort" a wrong test passed" ;
: clean ( -- ) depth fdepth or abort" the tester left something on a stack" ;

passes T{ -> }T
passes T{ 1 2 swap 3e -> 2 1 3e }T
passes 7 8e T{ 1 -> 1 }T drop fdrop
passes { 1 2 + -> 3 }
passes testing T{ 1 -> 2 }T
fails T{ 1 2 -> 1 3 }T
fails T{ 1 2 -> 3 2 }T
fails T{ 1 2 -> 1 }T
fails T{ 1 -> 1 2 }T
fails T{ 1e -> }T
fails T{ 1e 2e -> 2e 2e }T
fails T{ 0e -> -0e }T
fails 7 T{ drop -> 1 }T drop
fails { 1 -> 2 }
clean

fails T{ 1e -> 1.0000000000001e }T
set-near
passes T{ 1e 0e -> 1.0000000000001e 0e }T
fails T{ 1e -> 1.001e }T
1e-2 rel-near f!
passes T{ 1e -> 1.001e }T
fails T{ 0e -> 1e-9 }T
1e-8 abs-near f!
passes T{ 0e -> 1e-9 }T
set-exact

passes T{ 1 -> 1 X}T
passes T{ 1e 2 3e -> 1e 2 3e RXR}T
passes 7e T{ 1e 2e -> 1e 2e RR}T fdrop
fails T{ 1 2e -> 1 3e XR}T
fails T{ 1 2e -> 2 2e XR}T
fails T{ 1 2 -> 1 2 X}T
fails T{ 1e -> 1e RR}T
clean
