#!/usr/bin/env forthlift
require std.fs
"-p --port N" "The port on this machine; a server takes any free one for 0." 8000 integer-option port ( -- n )
"ACTION" "serve, get, or put, which stores standard input." "" text-option action ( -- c-addr u )
"[KEY]" "The name to get or to put." "" text-option name ( -- c-addr u )

new-map constant store ( -- map )
: answer ( request -- )
  {: request :}  request request-path {: d: path :}
  request request-method "PUT" str= if request request-body path store map-$!  request "" 204 respond exit then
  path store map-$@ if request -rot 200 respond then ;
: serve ( -- ) port tcp-listen  f"http://{dup socket-address:s}/" say  ['] answer serve-http ;

: request ( -- request ) f"http://127.0.0.1:{port}/{name url-encode:s}" new-request ;
: ask ( request -- ) fetch dup 300 < if drop type else f"{name:s}: status {}" 1 fail then ;
: main ( -- )
  action "serve" str= if serve exit then
  action "get" str= if request ask exit then
  action "put" str= if request "PUT" with-method "-" read-bytes with-body ask exit then
  f"there is no action {action:s}" usage-error ;
"Keeps strings in memory for other programs, as an HTTP server, or is its client." parse-options  ' main run-main
