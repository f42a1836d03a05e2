\ Evaluates a tree whose nodes hold the xt that evaluates them.
variable seed  1 seed !
: random ( n -- u ) seed @ 6364136223846793005 * 1442695040888963407 + dup seed ! 33 rshift swap mod ;
0 value x
: evaluate-node ( node -- n ) dup @ execute ;
: left ( node -- n ) cell+ @ evaluate-node ;
: right ( node -- n ) 2 cells + @ evaluate-node ;
: number ( node -- n ) cell+ @ ;
: unknown ( node -- n ) drop x ;
: sum ( node -- n ) dup left swap right + ;
: difference ( node -- n ) dup left swap right - ;
: product ( node -- n ) dup left swap right * ;
: larger ( node -- n ) dup left swap right max ;
create operators ' sum , ' difference , ' product , ' larger ,
: node ( a b xt -- node ) here >r , swap , , r> ;
: tree ( depth -- node )
   dup 0= if  drop 9 random 0  2 random if ['] number else ['] unknown then  node exit  then
   1- dup recurse swap recurse  4 random cells operators + @ node ;
: main ( -- ) 9 tree 0  40000 0 do  i to x  over evaluate-node +  loop  . cr drop ;
main
