\ Classes with single inheritance and late binding, with the interface of Gforth's mini-oof.fs.

get-current >order

\ A class is the size of its objects, its own size, and an xt for each method.
\ An object starts with its class.

\G Is the root class, with no methods and no variables.
create object ( -- class ) cell , cell 2* ,

\G Starts a subclass, giving the offsets of its next method and its next variable.
: class ( class -- class methods vars ) dup cell+ @ over @ ;

\G Declares a method, which runs what the class of the object on top of the stack defines for it.
: method ( methods vars "name" -- methods2 vars )
  swap dup cell+ -rot create ,
  does> ( object -- ) @ >r dup @ r> + @ execute ;

\G Declares a variable of u bytes, whose name gives its address in an object.
: var ( methods vars u "name" -- methods vars2 )
  over + swap create ,
  does> ( object -- addr ) @ + ;

\G Names the class, which inherits its parent's methods; new methods do nothing until defined.
: end-class ( class methods vars "name" -- )
  create here {: parent size vars child :}
  size cell / 0 do ['] noop , loop
  parent child parent cell+ @ move  vars child !  size child cell+ ! ;

\G Gives the address at which a class holds the named method.
: >vt ( class "name" -- addr ) ' >body @ + ;
\G Gives what a class defines for the named method.
: bind ( class "name" -- xt ) >vt @ ;
\G Makes xt the named method of a class.
: defines ( xt class "name" -- ) >vt ! ;
\G Compiles a direct call of what a class defines for the named method.
: :: ( class "name" -- ) bind compile, ;

\G Makes an object in data space, with its variables zeroed.
: new ( class -- object ) align here {: class self :} class @ allot  self class @ erase  class self !  self ;

previous
