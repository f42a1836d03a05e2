\ A system word is compiled when it is first looked up, and no program can tell. Each test uses words that are new to this file.
require test/ttester.fs

testing here, latest and the next name stay
create row  1 ,  maxdepth-.s drop  2 ,  newline 2drop  3 ,
T{ row cell+ 2@  here row -  latest name>string "row" compare -> 3 2 24 0 }T
"given" nextname  span drop  create
T{ given -> here }T

testing in the middle of a definition
: middle ( n -- flag ) {: r3 :} r3 if [: 1e 1e 0e f~ ;] execute else [ assert-level @ ] literal then ;
T{ 1 middle  0 middle -> true 1 }T

testing base, dpl and the search order
1.25 2drop  hex  #esc  decimal  constant escape
T{ dpl @  escape -> 2 27 }T
: alone ( -- nt ) get-order n>r 0 set-order "#bell" forth-wordlist find-name-in nr> set-order ;
T{ alone execute  environment:max-char -> 7 255 }T

testing names that the program has taken
wordlist constant own  get-current  marker restore-names
: 2swap ( -- ) ;   : if ( -- ) ; immediate   : room ( -- ) ;   7 constant 63
T{ 1. 2. dmin  256 log2  5. <# #s #> nip -> 1. 8 1 }T
restore-names drop

testing a marker from before the first use
marker forget-it  scr drop  ' cstring>sstring  forget-it  : over-it ( -- ) 1 2 3 ;  100 allot
constant measure
T{ "ab\z" drop measure execute nip  5 scr !  scr @ -> 2 5 }T

testing replaced recognizers and translations
variable tokens
: counting ( c-addr u -- translation ) 1 tokens +! rec-default ;
: spy ( nt -- ) 1 tokens +! name>compile execute ;
: watched ( c-addr u -- nt )
  ['] counting is rec-forth  translate-name cell+ dup @ >r ['] spy swap !
  find-name  ['] rec-default is rec-forth  r> translate-name cell+ ! ;
T{ 3 9 "<interpretation" watched drop "dmax" watched >r 0 tuck r> execute  tokens @ -> 9. 0 }T

testing a compiling word that becomes another
: nothing ( -- ) ;
marker restore-then  ' nothing ' then (becomes)
T{ -1. dabs -> 1. }T
restore-then

testing every word
: ready? ( flag1 nt -- flag2 true ) name>interpret xt? and true ;
T{ true ' ready? forth-wordlist traverse-wordlist  ' ready? environment-wordlist traverse-wordlist -> true }T
