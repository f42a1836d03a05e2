\ Defining words, name tokens and word lists.
require test/ttester.fs

' + alias plus   s" two words" nextname 5 constant   noname create latestxt constant anonymous  latest constant nt
T{ 1 2 plus ' plus  s" two words" find-name name>int execute  nt name>string s" anonymous" str= -> 3 ' + 5 true }T
:noname 1 ; :noname 2 lit, ; interpret/compile: dual   synonym same dual   : t dual same ;
T{ dual same t ' dual execute -> 1 1 2 2 1 }T
: u [ comp' dual postpone, comp' dup postpone, ] ; immediate   : v u ;
T{ v -> 2 2 }T
: secret 1 ; compile-only   : w secret ;
T{ w s" secret" ' evaluate catch nip nip -> 1 -14 }T
: scaled 1 1 const-does> s>f f* ;   3 0.5e scaled half-of-three
T{ half-of-three -> 1.5e }T
: both create-interpret/compile , interpretation> @ <interpretation compilation> @ negate lit, <compilation ;
4 both four   : minus-four four ;   create six 6 , does> @ ;
T{ four minus-four six -> 4 -4 6 }T
defer d   ' 1+ is d   :noname defers d 2* ; is d
T{ 1 d -> 4 }T
T{ 9 s" nine" ' constant execute-parsing nine -> 9 }T

table constant exact   exact set-current : Ab 1 ; : ab 2 ; definitions
T{ s" Ab" exact find-name-in name>int execute  s" AB" exact find-name-in  exact::ab -> 1 0 2 }T
vocabulary outer   also outer context @ current !   vocabulary inner   inner definitions 3 value deep   previous definitions
T{ outer:inner:deep 4 ->outer:inner:deep outer:inner:deep [defined] deep -> 3 4 false }T

: doomed 1 ;   variable before   here before !   : doomed 2 ;   variable also-doomed   forget doomed
T{ here before @ = doomed [defined] also-doomed -> true 1 false }T
marker gone   : suicide gone 5 ;
T{ suicide [defined] suicide -> 5 false }T

struct char% field tag cell% 2* field pair end-struct node%   begin-structure point cfield: px field: py end-structure
T{ node% 0 pair point 0 py  1 allot node% %allot 7 and -> 8 24 8 16 8 0 }T

testing visits to a word list
wordlist constant visited   get-current visited set-current  : first ; 2 constant second : third ;  set-current
: initial ( nt -- char ) name>string drop c@ ;
: until-second ( nt -- char flag ) initial dup 's' <> ;
: tally ( n1 nt -- n2 true ) name>string nip + true ;
: tallies ( -- n ) 0 3000 0 do ['] tally visited traverse-wordlist loop ;
T{ visited ' initial map-wordlist  ' until-second visited traverse-wordlist -> 't' 's' 'f' 't' 's' }T
T{ 0 ' tally wordlist traverse-wordlist  tallies -> 0 48000 }T
: add-one ( nt -- char ) initial  get-current visited set-current s" variable added" evaluate set-current ;
defer undo   : undo-first ( nt -- char ) initial undo  ['] noop is undo ;
marker unvisit   ' unvisit is undo   warnings @ warnings off
T{ visited ' add-one map-wordlist -> 't' 's' 'f' }T
warnings !
T{ visited ' undo-first map-wordlist -> 'a' 't' 's' 'f' }T
