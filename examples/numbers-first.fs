\ Loads a large table of numbers twice, the second time with numbers tried before names.

require random.fs

25000 constant #rows
8 constant #columns

variable source-text  0 source-text !
: +text ( c-addr u -- ) source-text $+! ;
: +number ( u -- ) 0 <# bl hold #s #> +text ;
: write-table ( -- ) #rows 0 do #columns 0 do 1000000 random +number loop s" row, " +text loop ;

: row, ( x1 ... x8 -- ) #columns 0 do , loop ;
#rows #columns * cells constant /table

\ This order is only for data: it hides every word whose name reads as a number.
action-of rec-forth constant names-first
names-first ' rec-number 2 rec-sequence: numbers-first

: load-with ( recognizer -- )
  is rec-forth  source-text $@ ['] evaluate catch  names-first is rec-forth  throw ;
: timed-load ( recognizer -- microseconds ) utime 2>r load-with utime 2r> d- d>s ;
: best-load ( recognizer -- table microseconds )
  {: recognizer :}  here  recognizer timed-load
  2 0 do /table negate allot  recognizer timed-load min loop ;
: .ms ( microseconds -- ) s>f 1e-3 f* 7 1 1 f.rdp ."  ms" cr ;

: main ( -- )
  write-table
  names-first best-load  ['] numbers-first best-load {: table1 time1 table2 time2 :}
  table1 /table table2 /table compare abort" the two tables differ"
  ." Both orders load the same " #rows #columns * . ." numbers." cr
  ." names first:   " time1 .ms
  ." numbers first: " time2 .ms
  ." saved:         " time1 time2 - .ms ;
main
