\ Calls trivial, which one of the files beside this has declared.
: calls ( -- n ) 0 200000000 0 do i trivial loop ;
calls . cr
