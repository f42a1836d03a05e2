\ Starts, kills and joins tasks that write, throw and allocate, in an order that a seed picks.
require cilk.fs  3 to cores
extern: int getpid(void);
extern-as: send-signal int kill(int, int);

variable dice
: pick-below ( u1 -- u2 ) dice @ 6364136223846793005 * 1442695040888963407 + dup dice !  33 rshift swap mod ;

\ Each writer has a number, and writes "number count payload" with rising counts.
10000 constant most
create ids most cells allot  create counts most cells allot  variable writers
s" lines" w/o create-file throw constant lines
: id ( writer -- addr ) cells ids + ;
: written ( writer -- addr ) cells counts + ;
: line ( writer -- c-addr u ) [: dup . dup written ? 50 mod 0 ?do 'x' emit loop ." ;" ;] $tmp ;
: write-one ( writer -- ) dup line lines write-line throw  1 swap written +! ;

: churn ( -- ) 20 0 do i 40 * 8 + allocate throw i over ! loop  20 0 do dup @ 19 i - <> throw free throw loop ;
: finite ( writer -- ) 5 0 do dup write-one churn loop drop ;
: thrower ( writer -- ) dup write-one  [: 0 @ ;] catch -9 <> throw  write-one  777 throw ;
: sleeper ( writer -- ) 20 0 do dup write-one 1 ms loop  drop stop ;
: spinner ( writer -- ) 20 0 do dup write-one loop  50000 0 do pad pad 5000 + 4000 move loop  drop stop ;
: spawner ( writer -- ) write-one  8 0 [: 2drop begin 1 ms again ;] parallel-for ;
create kinds ' finite , ' thrower , ' sleeper , ' spinner , ' spawner ,

\ The writers that never end by themselves, of which few run at a time.
create endless 4 cells allot
: end-endless ( addr -- ) dup @ ?dup if kill then off ;
: end-all ( -- ) 4 0 do endless i cells + end-endless loop  writers @ 0 ?do i id @ join loop ;
: start ( -- )
  5 pick-below  writers @ over cells kinds + @ [d:h1 execute ;] execute-task
  dup writers @ id !  1 writers +!
  swap 2 < if drop else endless 4 pick-below cells + dup end-endless ! then ;
: any-task ( -- task ) writers @ pick-below id @ ;
: kill-any ( -- ) any-task kill ;
: kill-and-join ( -- ) any-task dup kill join ;
: wake-any ( -- ) any-task wake ;

variable turns
: press-ctrl-c ( -- ) getpid 2 send-signal drop ;
: interrupted ( -- )
  [: ['] press-ctrl-c execute-task drop  4 0 [: 2drop begin 1 turns atomic+!@ drop again ;] parallel-for ;] catch
  -28 <> abort" no Ctrl-C"  turns @ 1 ms turns @ <> abort" a part goes on" ;
create steps ' start , ' start , ' start , ' start , ' kill-any , ' kill-and-join , ' wake-any , ' interrupted ,
: stir ( u -- ) start 0 do 8 pick-below cells steps + perform loop ;

: entries ( c-addr u -- n ) open-dir throw >r  0 begin pad 99 r@ read-dir throw nip while 1+ repeat  r> close-dir throw ;
: .holdings ( -- ) s" /proc/self/fd" entries .  s" /proc/self/task" entries .  s" /proc/self/statm" slurp-file type ;
: .counts ( -- ) writers @ 0 do i written ? loop cr ;
: settle ( -- ) end-all cilk-bye 100 ms .holdings ;
: main ( seed steps -- ) swap dice !  dup stir settle  stir settle  .counts ;
: terminated ( seed steps -- ) swap dice !  stir .counts  getpid 15 send-signal drop  begin stop again ;
