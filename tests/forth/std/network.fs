\ TCP on the loopback address, and the library in tasks.
require test/ttester.fs  require std.fs  require unix/socket.fs  require unix/pthread.fs

: throws ( xt -- n ) catch ;
0 tcp-listen value server
: connected ( -- socket ) "127.0.0.1" server socket-port tcp-connect ;

T{ server socket-address "127.0.0.1:" string-prefix?  0 server socket-ready? -> true false }T
connected value near  server tcp-accept value far
T{ "one\r\ntwo\nthree" near send  far receive-line -rot "one" str=  2 far receive "tw" str= -> true true true }T
\ The file words work on a socket too, also while received bytes wait.
T{ "back" far write-line  far flush-file  pad 9 near read-line -> 0 0 4 true 0 }T
T{ 20 near socket-time-limit!  [: near receive-line drop 2drop ;] throws  pad 1 near read-file -> -408 0 -408 }T
T{ near end-sending  -1 far receive "o\nthree" str=  far receive-line nip nip -> true false }T
T{ near close-file  far close-file  [: "x" near send ;] throws  [: "x" stdout send ;] throws -> 0 0 -12 -12 }T
T{ [: "127.0.0.1" 70000 tcp-connect drop ;] throws -> -24 }T

\ A server in another task sends more than a socket holds.
: echo ( socket -- ) {: client :} -1 client receive 2dup "stop" str= if server close-file throw then  client send ;
: asked ( c-addr1 u1 -- c-addr2 u2 ) connected {: s :} s send  s end-sending  -1 s receive  s close-file throw ;
: big ( -- c-addr u ) "" 8000000 pad-end ;
: conversation ( task -- u flag ) >r  big asked nip  "stop" asked "stop" str=  r> join ;
T{ [: server ['] echo each-client ;] execute-task conversation -> 8000000 true }T

\ Gforth's names.
0 create-server to server  server 5 listen
"127.0.0.1" server socket-port open-socket to near  server accept-socket to far
T{ "hi" +cr near write-socket  far pad 80 read-socket "hi\r\n" str= -> true }T
T{ 5 set-socket-timeout  far pad 80 read-socket  "127.0.0.1" host>addr  hostname nip 0> -> pad 0 $0100007f true }T
near close-socket  far close-socket  server socket-port  server close-server  constant vacant
T{ [: "127.0.0.1" vacant tcp-connect drop ;] throws -> -623 }T

\ Each task has its own scopes and matches, and all share a map.
new-map constant counts
: count-part ( limit first -- )
  ?do i [: f"key {7 mod}" re"\d" match? if 1 0 group counts map+! then ;] scoped loop ;
T{ 7000 0 ' count-part parallel-for  counts map-size  "3" counts map@ -> 7 1000 true }T

\ Tasks that take turns share a thread, and still wait for each other.
require tasker.fs
0 tcp-listen to server
T{ [: server ['] echo each-client ;] execute-task conversation -> 8000000 true }T
