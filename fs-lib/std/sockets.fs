\ TCP clients and servers. A socket is a fileid, so close-file closes it, and read-line and write-file work on it.

require scopes.fs

get-current >order  system-wordlist >order

\G Sets the time limit of new sockets and HTTP requests, at first 30000 milliseconds; 0 is none.
built-in network-time-limit! ( ms -- )
\G Sets how long one word may wait on a socket before it throws -408; 0 is no limit.
built-in socket-time-limit! ( ms socket -- )

\G Connects to a port of a host, which is a name or an address.
built-in tcp-connect ( c-addr u port -- socket )
\G Listens on a port of this address, such as 0.0.0.0 for all. Port 0 is any that is free.
built-in tcp-listen-on ( c-addr u port -- server )
\G Listens on a port of the loopback address, which only this machine can reach.
: tcp-listen ( port -- server ) "127.0.0.1" rot tcp-listen-on ;
\G Waits for a client, for as long as that takes.
built-in tcp-accept ( server -- socket )
\G Runs xt ( socket -- ) on each client in turn, in a scope, and then closes the socket. An error is reported, and ends only that client. It returns once xt has closed the server.
built-in each-client ( i*x server xt -- j*x )
\G Gives the port at this end.
built-in socket-port ( socket -- port )
\G Gives the address and the port of the other end, or those that a server listens on.
built-in socket-address ( socket -- c-addr u )
\G Waits up to this many milliseconds, and tells whether bytes, the end of them, or a server's next client have come.
built-in socket-ready? ( ms socket -- flag )

\G Sends a string now.
built-in send ( c-addr u socket -- )
\G Sends a string and LF now.
built-in send-line ( c-addr u socket -- )
\G Tells the other end that nothing more will be sent.
built-in end-sending ( socket -- )
\G Gives the next u1 bytes in the scope, or fewer if the other end stops sending. With -1 it gives all up to then.
built-in receive ( u1 socket -- c-addr u2 )
\G Gives the next line in the scope, without its LF or CRLF. The flag is false once the other end has stopped sending.
built-in receive-line ( socket -- c-addr u flag )

previous previous
