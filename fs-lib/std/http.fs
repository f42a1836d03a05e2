\ An HTTP and HTTPS client, which needs the system's libcurl, and a small HTTP server.

require sockets.fs
require commands.fs

get-current >order  system-wordlist >order

\G Makes a request for a URL, in the scope.
built-in new-request ( c-addr u -- request )
\G Adds a header, given by its name and its value, to what a client sends or a server responds.
built-in +header ( request c-addr1 u1 c-addr2 u2 -- request )
\G Gives a request a body, which makes its method POST unless another is set.
built-in with-body ( request c-addr u -- request )
\G Sets the method, such as PUT.
built-in with-method ( request c-addr u -- request )
\G Trusts the certificates in the named PEM file.
built-in with-certificates ( request c-addr u -- request )
\G Sends a request, follows up to ten redirections, and gives the body and the status. It throws if there is no response or the certificate is not valid.
built-in fetch ( request -- c-addr u status )
\G Fetches a URL.
: http-get ( c-addr1 u1 -- c-addr2 u2 status ) new-request fetch ;
\G Gives the value of a header that has come from the other side, which is empty if there is none.
built-in header ( request c-addr1 u1 -- c-addr2 u2 )
\G Writes each byte that could have a meaning in a URL as %XX.
built-in url-encode ( c-addr1 u1 -- c-addr2 u2 )
\G Undoes url-encode, and takes + as a space.
built-in url-decode ( c-addr1 u1 -- c-addr2 u2 )

\G Is each-client with an xt ( request -- ). A request gets status 404 if xt does not respond, and 500 if it throws.
built-in serve-http ( i*x server xt -- j*x )
\G Gives the method of a client's request.
built-in request-method ( request -- c-addr u )
\G Gives the decoded path of a client's request, without its query. It may hold .., so test it before it names a file.
built-in request-path ( request -- c-addr u )
\G Gives the decoded value of a name in the query, which is empty if there is none.
built-in request-parameter ( request c-addr1 u1 -- c-addr2 u2 )
\G Gives the body of a client's request.
built-in request-body ( request -- c-addr u )
\G Sends the response. It is plain text, unless +header has set Content-Type.
built-in respond ( request c-addr u status -- )

previous previous
