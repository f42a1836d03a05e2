\ What Gforth's bindings set around their declarations.

\G Is the value by which Gforth limits the uses of a c-callback word. Here they have no limit.
2 value callback# ( -- n )
\G Holds, as a string for $!, the types that ... stands for in a c-function.
variable vararg$ ( -- addr )
: (vararg-types) ( -- c-addr u ) vararg$ $@ ;
