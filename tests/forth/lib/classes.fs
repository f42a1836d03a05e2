\ objects.fs.
require test/ttester.fs
require objects.fs
: thrown ( c-addr u -- n ) ['] evaluate catch dup if nip nip then ;

interface  selector weight ( object -- n )  :noname drop 7 ; method luck  end-interface weighable
interface  selector label ( object -- n )  end-interface labelled

object class  selector area ( shape -- n )  cell% field corners  end-class shape
shape class
  weighable implementation
  inst-value side  cell% inst-var calls
  protected  : squared ( n -- n2 ) dup * ;  public
  m: ( n square -- ) [to-inst] side  4 this corners ! ;m overrides construct
  m: ( square -- n ) 1 calls +!  side 0= if -1 exitm then  side squared ;m overrides area
  m: ( square -- n ) this area 2* ;m overrides weight
  :m calls-so-far ( square -- n ) calls @ ;m
  m: ( n square -- ) ['] side <to-inst> ;m method resize-to
  m: ( square -- ) side throw ;m method fail
end-class square
square class
  labelled implementation
  m: ( other cube -- n ) ['] fail catch nip side + ;m method survive
end-class cube
cube methods
  m: ( cube -- n ) this [parent] area 6 * ;m overrides area
  m: ( cube -- n ) side squared this [current] area + ;m overrides weight
  :noname drop 42 ; overrides label
end-methods

3 square heap-new constant s   2 cube dict-new constant c
testing late binding
T{ s area  c area  s corners @  s calls-so-far  0 square heap-new area -> 9 24 4 1 -1 }T
T{ s weight  c weight  s luck  c label -> 18 28 7 42 }T
: total ( -- n ) 0 100000 0 do i 1 and if s else c then dup area swap weight + + loop ;
T{ total -> 3950000 }T

testing class binding
: as-square ( cube -- n ) [bind] square area ;
T{ c as-square  c bind square weight  c bind' cube area execute  c square ' area <bind> execute -> 4 48 24 4 }T
T{ ' negate ' luck cube class->map class-override!  c luck c +  s luck -> 0 7 }T

testing this, scopes and storage
T{ s c survive  this -> 5 0 }T
T{ "side" find-name "squared" find-name  cube class>order "squared" find-name 0<> cube class-previous -> 0 0 true }T
T{ square class-inst-size 2@  5 square pad init-object pad area  6 pad resize-to pad area -> 8 32 25 36 }T
T{ object heap-new ' print $tmp "object:" string-prefix? -> true }T
T{ "shape heap-new area" thrown  "bind shape weight" thrown  "selector stray" thrown -> -2 -2 -2 }T
