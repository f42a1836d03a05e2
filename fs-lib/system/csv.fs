\ Comma-separated values.

\G Is the value that holds the character between fields, at first a comma.
',' value csv-separator ( -- char )
\G Is the value that holds the character around a field, at first a double quote.
'"' value csv-quote ( -- char )

\G Prints a field in quotes, with each quote in it doubled.
: .quoted-csv ( c-addr u -- )
  csv-quote emit  bounds ?do i c@ dup csv-quote = if dup emit then emit loop  csv-quote emit ;

: field-end? ( c-addr u -- flag ) dup 0= >r  2dup csv-separator starts-with? >r  line-end r> or r> or ;
: take-quoted ( c-addr1 u1 $addr -- c-addr2 u2 )
  >r begin 1 /string csv-quote $split 2swap r@ $+!  2dup csv-quote starts-with? while csv-quote r@ c$+! repeat rdrop ;
: take-field ( c-addr1 u1 $addr -- c-addr2 u2 )
  >r 0 r@ $!len  2dup csv-quote starts-with? if r@ take-quoted then
  over >r begin 2dup field-end? 0= while 1 /string repeat  over r> tuck - r> $+! ;
: each-field ( i*x c-addr u xt $addr -- j*x )
  0 1 {: xt text field# line# :}
  begin dup field# or while
    text take-field 2>r  text $@ field# line# xt execute  2r>
    2dup csv-separator starts-with? if 1 /string  1 +to field#
    else 2dup line-end /string  0 to field#  1 +to line# then
  repeat 2drop ;
: slurp-from-path ( c-addr u1 -- addr u2 )
  2dup open-fpath-file if slurp-file exit then  2drop nip nip >r  r@ ['] slurp-fid catch  r> close-file drop throw ;
\G Runs xt ( c-addr u field line -- ) on each field of a CSV file on the search path; fields count from 0, and lines from 1.
: read-csv ( i*x c-addr u xt -- j*x )
  -rot slurp-from-path 0 {: xt contents u w^ text :}
  contents u 2dup s\" \xEF\xBB\xBF" string-prefix? 3 and /string xt text ['] each-field catch
  text $free  contents free throw  throw ;
