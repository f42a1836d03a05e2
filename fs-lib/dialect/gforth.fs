\ What --gforth defines, for a program that was written for nothing else.

get-current environment-wordlist set-current
: gforth ( -- c-addr u ) s" 0.7.9_20260819" ;
set-current

\G Is literal, as in Gforth, where the built-in word is ESP32forth's.
synonym aliteral literal ( x -- ; run-time: -- x )

\G Is the variable that some programs clear, to reset Gforth 0.7's list of leaves. Here each definition has its own list.
variable leave-sp ( -- addr )
