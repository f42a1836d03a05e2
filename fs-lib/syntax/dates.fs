\ ISO dates and times as seconds: 2024-11-09, 12:30:05 and 2024-11-09T12:30:05+01:00.

base @ decimal  get-current dup >order  wordlist dup >order set-current  ( base public )

: fits? ( char pattern-char -- flag ) dup '9' = if drop '0' - 10 u< else swap toupper = then ;
: form? ( c-addr u pattern u2 -- flag ) \ 9 in the pattern stands for any digit
  {: text u pattern length :}  u length <> if false exit then
  true u 0 ?do text i + c@ pattern i + c@ fits? and loop ;
: two-digits ( c-addr -- n ) dup c@ '0' - 10 *  swap 1+ c@ '0' - + ;
: ?within ( n low high -- n ) 1+ 2 pick >r within 0= if -24 throw then r> ;

: leap? ( year -- flag ) dup 100 mod if 4 else 400 then mod 0= ;
: month-length ( year month -- days ) dup 2 = if drop leap? negate 28 + else nip dup 8 / + 1 and 30 + then ;
\ Counting years from March puts the leap day last, and months then average 30.6 days.
: day-number ( year month day -- n )
  >r 3 - 12 /mod rot + {: month year :}
  year 365 *  year 4 / +  year 100 / -  year 400 / +  month 153 * 2 + 5 / +  r> + ;
1970 1 1 day-number constant epoch ( -- n )

: date? ( c-addr u -- flag ) s" 9999-99-99" form? ;
: >date ( c-addr -- seconds )
  {: text :}  text two-digits 100 * text 2 + two-digits +  text 5 + two-digits 1 12 ?within
  2dup month-length  text 8 + two-digits 1 rot ?within  day-number epoch - 86400 * ;

: time? ( c-addr u -- flag ) 2dup s" 99:99" form? -rot s" 99:99:99" form? or ;
: >time ( c-addr u -- seconds )
  {: text u :}  text two-digits 0 23 ?within 60 *  text 3 + two-digits 0 59 ?within + 60 *
  u 5 > if text 6 + two-digits 0 59 ?within + then ;

: zone? ( c-addr u -- flag )
  {: text u :}  u 0=  text u s" Z" form? or  text u s" +99:99" form? or  text u s" -99:99" form? or ;
: >zone ( c-addr u -- seconds )
  1 > if dup 1+ 5 >time swap c@ '-' = if negate then else drop 0 then ;
: split-clock ( c-addr u -- time u1 zone u2 )
  2dup 8 min time? if 8 else 5 then over min >r  over r@ 2swap r> /string ;

: stamp? ( c-addr u -- flag )
  2dup 11 min s" 9999-99-99T" form? 0= if 2drop false exit then
  11 /string split-clock zone? -rot time? and ;
: >stamp ( c-addr u -- seconds ) over >date -rot  11 /string split-clock >zone >r >time + r> - ;

set-current

\G Recognizes an ISO date, time or both as seconds, and throws -24 for an impossible one.
: rec-date ( c-addr u -- seconds translate-cell | translate-none )
  2dup date? if drop >date translate-cell exit then
  2dup time? if >time translate-cell exit then
  2dup stamp? if >stamp translate-cell exit then
  2drop translate-none ;
' rec-date +recognizer

previous previous base !
