\ Classes, selectors and interfaces, with the words of Gforth's objects.fs.

get-current dup >order  wordlist dup >order set-current

\ An object starts with the address of its class's map: the xt for each selector from offset 0 up, and
\ below that the map for each interface. A map is a heap block that moves until its class has ended.
begin-structure description ( -- u )
  field: >map ( class -- addr )
  field: >above ( class -- addr )
  field: >below ( class -- addr )
  field: >place ( interface -- addr ) \ where a class's map has this one's map; 0 for a class
  field: >parent ( class -- addr )
  field: >names ( class -- addr )
  2field: >layout ( class -- addr )
end-structure

variable defining ( -- addr )
variable last-place ( -- addr )
variable public-list ( -- addr )
0 value receiver ( -- object )

: current-class ( -- class ) defining @ dup 0= abort" no class is being defined" ;
: no-method ( object -- ) true abort" the object's class has no method for this selector" ;

: new-map ( below above -- map ) over + 1 max allocate throw + ;
: copy-map ( class map -- )
  {: class map :}  class >map @ class >below @ -  map class >below @ -  class >below @ class >above @ + move ;
\ Gives a class a map of its own, which is at least as large as the old one.
: remap ( below above class -- )
  {: below above class :}  below above new-map  class over copy-map  class >map !
  below class >below !  above class >above ! ;
: grow-map ( below above class -- ) dup >map @ over >below @ - >r remap r> free throw ;

\ An interface's map is preceded by its size, so that a class can copy it.
: own-copy ( map1 -- map2 ) dup cell- swap cell- @ cell+ save-mem drop cell+ ;
: inherit-maps ( class -- ) dup >map @ swap >below @ tuck - swap cell mem+do i @ if i @ own-copy i ! then loop ;
: describe ( -- class ) align here description allot  dup description erase  dup defining ! ;

\ A selector's body is its offset in a map, and the place of its interface.
: method-slot ( selector-xt map -- addr )
  swap >body 2@ >r ?dup if + @ dup 0= abort" the class does not implement this selector's interface" then r> + ;
: class-selector ( offset "name" -- ) create , 0 ,  does> ( object -- ) @ over @ + perform ;
: interface-selector ( offset place "name" -- )
  create swap , ,  does> ( object -- ) 2@ >r over @ + @ r> + perform ;
: add-slot ( xt class -- offset )
  {: xt class :}  class >above @  class >below @ over cell+ class grow-map  xt over class >map @ + ! ;

\ A field's body is its offset. Fields go into the class's own word list.
: add-field ( align1 offset1 align size xt "name" -- align2 offset2 )
  get-current {: action home :}  current-class >names @ set-current
  ['] create-field catch  home set-current  throw  action set-does> ;
: field-address ( body -- addr ) @ receiver + ;
: field-value ( body -- x ) field-address @ ;

: enter-method ( -- ) ]] receiver >r ->receiver [[ ;
: leave-method ( -- ) ]] r> ->receiver [[ ;
: push-names ( class -- ) ?dup if dup >parent @ recurse  >names @ >order then ;

set-current

\G Holds the class or the interface that is being defined.
' defining alias current-interface ( -- addr )
\G Gives the object that the running method has received.
' receiver alias this ( -- object )
\G Sets what this gives.
: to-this ( object -- ) to receiver ;
\G Gives the map of a class, whose address each of its objects starts with.
: class->map ( class -- map ) >map @ ;
\G Gives the address of the alignment and the size of a class's objects, for 2@.
: class-inst-size ( class -- addr ) >layout ;
\G Adds the word lists of a class and its ancestors to the search order.
: class>order ( class -- ) push-names ;
\G Removes what class>order has added.
: class-previous ( class -- ) begin ?dup while previous >parent @ repeat ;

\G Goes on with a class that has ended, to define and override its methods.
: methods ( class -- ) dup defining ! class>order ;
\G Makes the words that follow visible only in the current class and its descendants.
: protected ( -- ) current-class >names @  get-current 2dup <> if public-list ! else drop then  set-current ;
\G Ends what protected began.
: public ( -- ) public-list @ ?dup if set-current then  public-list off ;
\G Ends what methods began.
: end-methods ( -- ) current-class  dup >names @ get-current = if public then  class-previous  defining off ;
\G Starts a subclass, and gives the layout for field, inst-var and inst-value to add to.
: class ( parent -- align offset )
  describe {: parent child :}  parent child description move  parent child >parent !  wordlist child >names !
  child >below @ child >above @ child remap  child inherit-maps  child methods  child >layout 2@ ;
\G Ends a class, and gives it.
: end-class-noname ( align offset -- class ) current-class dup >r >layout 2!  end-methods r> ;
\G Ends a class, and defines a word that gives it.
: end-class ( align offset "name" -- ) end-class-noname constant ;

\G Starts an interface: selectors that any class may implement.
: interface ( -- ) describe  cell negate last-place +!  last-place @ over >place !  cell 0 rot remap ;
\G Ends an interface, and gives it.
: end-interface-noname ( -- interface ) current-class  dup >above @ over >map @ cell- !  defining off ;
\G Ends an interface, and defines a word that gives it.
: end-interface ( "name" -- ) end-interface-noname constant ;
\G Gives the current class the selectors of an interface.
: implementation ( interface -- )
  current-class {: added class :}  added >place @ negate class >below @ max  class >above @ class grow-map
  added >map @ own-copy  class >map @ added >place @ + ! ;

\G Defines a selector, which runs the method of the object on top of the stack, and makes xt the current class's.
: method ( xt "name" -- )
  current-class tuck add-slot  swap >place @ ?dup if interface-selector else class-selector then ;
\G Defines a selector that has no method yet.
: selector ( "name" -- ) ['] no-method method ;
\G Makes xt the method for a selector in a class's map.
: class-override! ( xt selector-xt map -- ) method-slot ! ;
\G Makes xt the current class's method for a selector.
: overrides ( xt "selector" -- ) ' current-class class->map class-override! ;

\G Gives a class's method for a selector.
: <bind> ( class selector-xt -- xt ) swap class->map method-slot @ ;
\G Gives the method that the named class has for the named selector.
: bind' ( "class" "selector" -- xt ) ' execute ' <bind> ;
\G Runs that method, whatever the object's class.
: bind ( i*x "class" "selector" -- j*x ) bind' execute ;
\G Compiles a call of that method.
: [bind] ( "class" "selector" -- ) bind' compile, ; immediate
\G Gives the current class's method for a selector.
: current' ( "selector" -- xt ) current-class ' <bind> ;
\G Compiles a call of the current class's method for a selector.
: [current] ( "selector" -- ) current' compile, ; immediate
\G Compiles a call of the method that the current class's parent has for a selector.
: [parent] ( "selector" -- ) current-class >parent @ ' <bind> compile, ; immediate

\G Starts a nameless method, which takes its object off the stack for this to give.
: m: ( -- xt ) :noname enter-method ;
\G Starts a method with a name.
: :m ( "name" -- ) : enter-method ;
\G Ends a method.
: ;m ( -- ) leave-method postpone ; ; immediate
\G Returns from a method, in which exit is not allowed.
: exitm ( -- ) leave-method postpone exit ; immediate
\G Is the usual catch, and also puts this back after a throw from a method.
: catch ( i*x xt -- j*x 0 | i*x n ) receiver >r catch r> to receiver ;

\G Defines a field, for methods only, that gives its address in this object.
: inst-var ( align1 offset1 align size "name" -- align2 offset2 ) ['] field-address add-field ;
\G Defines a field of one cell, for methods only, that gives its contents in this object.
: inst-value ( align1 offset1 "name" -- align2 offset2 ) cell% ['] field-value add-field ;
\G Stores into the inst-value xt of this object.
: <to-inst> ( x xt -- ) >body field-address ! ;
\G Compiles a store into an inst-value of this object.
: [to-inst] ( "name" -- ; run-time: x -- ) ' >body @ ]] literal receiver + ! [[ ; immediate

describe  wordlist over >names !  0 0 third remap  methods
\G Sets up a new object; that of the class object does nothing.
' drop method construct ( i*x object -- )
\G Prints an object; that of the class object prints its address and its map's.
:noname ." object:" dup . ." class:" @ . ; method print ( object -- )
\G Is the class that all others descend from.
cell% end-class object ( -- class )

\G Makes some memory an object of a class, with its fields zero, and constructs it.
: init-object ( i*x class object -- ) 2dup swap >layout @ erase  swap class->map over !  construct ;
\G Makes an object in memory from xt ( align size -- addr ).
: xt-new ( i*x class xt -- object ) over >layout 2@ rot execute  dup >r init-object r> ;
\G Makes an object in data space.
: dict-new ( i*x class -- object ) ['] %allot xt-new ;
\G Makes an object on the heap.
: heap-new ( i*x class -- object ) ['] %alloc xt-new ;

previous previous
