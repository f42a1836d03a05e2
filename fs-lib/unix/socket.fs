\ TCP by the names of Gforth's unix/socket.fs. Sockets and servers are fileids, as in std/sockets.fs.

get-current >order  system-wordlist >order

\G Is the 2value that holds the address on which create-server listens: at first the loopback one, and "0.0.0.0" for all.
"127.0.0.1" 2value server-address ( -- c-addr u )
\G Is the same for create-server6, where "::" stands for all.
"::1" 2value server-address6 ( -- c-addr u )
\G Is the value that holds how many milliseconds read-socket waits.
#2000 value socket-timeout ( -- ms )
\G Sets socket-timeout.
: set-socket-timeout ( ms -- ) to socket-timeout ;
\G Gives socket-timeout.
: get-socket-timeout ( -- ms ) socket-timeout ;

\G Connects to a port of a host.
: open-socket ( c-addr u port -- socket ) built-in tcp-connect ;
\G Is open-socket.
: open-service ( c-addr u port -- socket ) open-socket ;
\G Listens on a port of server-address.
: create-server ( port -- server ) server-address rot built-in tcp-listen-on ;
\G Listens on a port of server-address6.
: create-server6 ( port -- server ) server-address6 rot built-in tcp-listen-on ;
\G Tests that this is an open socket. A server listens from its start, with a queue of 128 clients or more.
: listen ( server u -- ) drop built-in socket-port drop ;
\G Waits for a client.
: accept-socket ( server -- socket ) built-in tcp-accept ;
\G Sends a string now.
: write-socket ( c-addr u socket -- ) built-in send ;
\G Waits up to socket-timeout for bytes, and stores up to u1 of those that have come. u2 is 0 if none has.
: read-socket ( socket c-addr u1 -- c-addr u2 )
  {: socket buffer room :}
  buffer  socket-timeout socket built-in socket-ready? if buffer room socket built-in (receive-waiting) else 0 then ;
\G Has the file words wait on a socket up to 30 seconds if the flag is true, and otherwise give an ior at once.
: blocking-mode ( socket flag -- ) if #30000 else 1 then swap built-in socket-time-limit! ;
\G Closes a connection.
: close-socket ( socket -- ) close-file throw ;
\G Closes a server.
: close-server ( server -- ) close-file throw ;
\G Gives the name of this machine.
built-in hostname ( -- c-addr u )
\G Gives the IPv4 address of a host, in network byte order.
built-in host>addr ( c-addr u -- x )

\G Is a counted string of CR and LF.
create crlf ( -- c-addr ) 2 c, #13 c, #10 c,
\G Joins two strings in a new heap block.
: $+ ( c-addr1 u1 c-addr2 u2 -- c-addr3 u3 ) s+ ;
\G Copies a string to a new heap block, with CR and LF after it.
: +cr ( c-addr1 u1 -- c-addr2 u2 ) crlf count s+ ;

previous previous
