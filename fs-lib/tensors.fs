\ Tensors: arrays with a shape and a type of element, as data files hold them. The last index runs fastest.

base @ decimal  get-current dup >order  wordlist dup >order set-current  ( base public )

dup set-current  context @
\G Gives the words that npy.fs and safetensors.fs share with this file.
constant tensor-helpers ( -- wid )
definitions

s" this is not a tensor, or it has been freed" exception constant bad-tensor ( -- n )
s" this is not a type of tensor" exception constant bad-type ( -- n )
s" the index is outside the tensor" exception constant bad-index ( -- n )
s" the tensor's shape is negative or too large" exception constant bad-shape ( -- n )
s" the tensor holds floats, not integers" exception constant not-integers ( -- n )
s" the file's header claims more than the file holds" exception constant cut-short ( -- n )

\ A type is a size in bytes, a kind, and perhaps the flag for big-endian order.
$10 constant ieee ( -- x )
$20 constant brain ( -- x )
$30 constant signed ( -- x )
$40 constant unsigned ( -- x )
$50 constant boolean ( -- x )
$100 constant swapped ( -- x )
: bytes ( type -- u ) $f and ;
: kind ( type -- x ) $f0 and ;
: floats? ( type -- flag ) kind signed < ;
: type? ( x -- flag )
  swapped invert and  dup bytes pow2? over $100 u< and  over kind ieee boolean within and
  over ieee 1+ <> and  over kind brain <> and  over brain 2 + = or  swap boolean 1+ = or ;

64 constant highest-rank ( -- u )
$54656e736f72 constant live ( -- x )
begin-structure /tensor ( -- u )
  field: mark ( tensor -- addr )
  field: element-type ( tensor -- addr )
  field: data ( tensor -- addr )
  field: length ( tensor -- addr )
  field: rank ( tensor -- addr )
  field: disposal ( tensor -- addr ) \ an xt ( addr u -- ) that frees the block
  2field: block ( tensor -- addr )
  highest-rank cells +field shape ( tensor -- addr )
end-structure

: checked ( tensor -- tensor ) dup 4096 u< if bad-tensor throw then  dup mark @ live <> bad-tensor and throw ;
: times ( u1 u2 -- u3 ) um*  over 56 rshift or 0<> bad-shape and throw ;
: elements ( dims rank -- u ) 1 -rot cells bounds ?do  i @ 0< bad-shape and throw  i @ times  cell +loop ;
: data-size ( tensor -- u ) dup length @ swap element-type @ bytes * ;
\ A tensor that does not own its data.
: view ( addr dims rank type -- tensor )
  {: addr dims n type :}  dims n elements  /tensor allocate throw {: count tensor :}
  live tensor mark !  type tensor element-type !  addr tensor data !  count tensor length !
  n tensor rank !  dims tensor shape n cells move  0 tensor disposal !  tensor ;
: own ( addr u xt tensor -- ) tuck disposal !  block 2! ;
: discard ( tensor -- ) 0 over mark !  free throw ;

extern-as: c-open int open(const char *path, int flags);
extern-as: c-close int close(int file);
extern: long lseek(int file, long offset, int whence);
extern: void *mmap(void *address, size_t length, int protection, int flags, int file, long offset);
extern: int munmap(void *address, size_t length);
$80800 constant for-mapping ( -- x ) \ O_RDONLY, O_NONBLOCK and O_CLOEXEC
2 constant from-end ( -- x )
3 constant read-write ( -- x )
$4002 constant copy-on-write ( -- x ) \ MAP_PRIVATE and MAP_NORESERVE
s" only a plain file can be mapped into memory" exception constant not-mappable ( -- n )

\ Stores to the memory do not reach the file.
: map-file ( c-addr u -- addr u2 )
  2dup file-status throw drop  >cstring for-mapping c-open  dup 0< ?errno-throw {: file :}
  file 0 from-end lseek {: size :}
  size 0> if 0 size read-write copy-on-write file 0 mmap else size then  file c-close drop
  dup -1 = not-mappable and throw  size ;
: unmap ( addr u -- ) dup if munmap drop else 2drop then ;

: bits>f ( x -- ) ( F: -- r ) {: w^ bits :}  bits f@ ;
: f>bits ( -- x ) ( F: r -- ) {: f^ r :}  r @ ;
: single>f ( x -- ) ( F: -- r ) {: w^ bits :}  bits sf@ ;
: f>single ( -- x ) ( F: r -- ) 0 {: w^ bits :}  bits sf!  bits @ ;
: 2^ ( n -- ) ( F: -- r ) 1023 + 52 lshift bits>f ;
: half>f ( x -- ) ( F: -- r )
  dup $7fff and 13 lshift  over $7c00 and $7c00 = if $7f800000 or single>f else single>f 112 2^ f* then
  $8000 and if fnegate then ;
\ Rounds to a float of 16 bits that has this many bits of fraction, with ties to even.
: f>short ( fraction-bits -- x ) ( F: r -- )
  {: bits f: r :}  2 1 14 bits - lshift -  $7fff bits rshift bits lshift {: lowest infinite :}
  r r f<> if $7fff exit then
  r f>bits 52 rshift $7ff and 1023 -  lowest max 200 min {: exponent :}
  r fabs 1e60 fmin bits exponent - 2^ f* fround f>s  exponent lowest - bits lshift +  infinite min
  r f>bits 48 rshift $8000 and or ;

: in-order ( x1 type -- x2 ) dup swapped and if  swap xbe swap bytes 8 * 64 swap - rshift  else drop then ;
: raw@ ( addr type -- x )
  tuck bytes case  1 of c@ endof  2 of uw@ endof  4 of ul@ endof  swap @ swap endcase  swap in-order ;
: raw! ( x addr type -- )
  rot over in-order -rot  bytes case  1 of c! endof  2 of w! endof  4 of l! endof  -rot ! endcase ;
: extended ( x1 type -- x2 )
  {: type :}  type kind boolean = if 0<> negate exit then
  64 type bytes 8 * -  tuck lshift swap  type kind signed = if arshift else rshift then ;
: raw>f ( x type -- ) ( F: -- r )
  dup kind case
    brain of drop 16 lshift single>f endof
    ieee of bytes case  2 of half>f endof  4 of single>f endof  swap bits>f endcase endof
    signed of extended s>f endof
    -rot extended 0 d>f
  endcase ;
: ?fits ( x type -- x ) over swap extended over <> -11 and throw ;
: f>raw ( type -- x ) ( F: r -- )
  {: type :}  type kind brain = if 7 f>short exit then
  type kind ieee = if  type bytes case  2 of 10 f>short endof  4 of f>single endof  f>bits swap endcase  exit then
  fdup fdup f<> -24 and throw
  fround f>d  over 0< type kind signed = and <> -11 and throw  type ?fits ;

: part ( tensor first n -- addr type )
  {: tensor first n :}  tensor checked length @ {: limit :}
  first limit u>  n limit first - u> or bad-index and throw
  tensor element-type @  dup bytes first * tensor data @ +  swap ;
: element ( index tensor -- addr type ) swap 1 part ;
: integer-element ( index tensor -- addr type ) element  dup floats? not-integers and throw ;

\ Floats of 16 bits are converted in bulk through a table, which is made at its first use.
variable half-table ( -- addr )
variable brain-table ( -- addr )
: short-table ( type -- f-addr )
  {: type :}  type kind brain = if brain-table else half-table then {: known :}
  known @ 0= if
    $10000 floats allocate throw  $10000 0 do  i type raw>f  dup i floats + f!  loop
    dup 0 known atomic?!@ if free throw else drop then
  then  known @ ;
: shorts>floats ( addr f-addr n table -- )
  {: from into n table :}  n 0 ?do  from i 2* + uw@ floats table + f@  into i floats + f!  loop ;
: singles>floats ( addr f-addr n -- ) {: from into n :}  n 0 ?do  from i sfloats + sf@  into i floats + f!  loop ;

dup set-current

\G Is the type of IEEE floats of 16 bits.
ieee 2 + constant float16 ( -- type )
\G Is the type of floats of 16 bits that have the range of those of 32.
brain 2 + constant bfloat16 ( -- type )
\G Is the type of floats of 32 bits.
ieee 4 + constant float32 ( -- type )
\G Is the type of floats of 64 bits.
ieee 8 + constant float64 ( -- type )
\G Is the type of signed integers of 8 bits.
signed 1 + constant int8 ( -- type )
\G Is the type of signed integers of 16 bits.
signed 2 + constant int16 ( -- type )
\G Is the type of signed integers of 32 bits.
signed 4 + constant int32 ( -- type )
\G Is the type of signed integers of 64 bits.
signed 8 + constant int64 ( -- type )
\G Is the type of unsigned integers of 8 bits.
unsigned 1 + constant uint8 ( -- type )
\G Is the type of unsigned integers of 16 bits.
unsigned 2 + constant uint16 ( -- type )
\G Is the type of unsigned integers of 32 bits.
unsigned 4 + constant uint32 ( -- type )
\G Is the type of unsigned integers of 64 bits.
unsigned 8 + constant uint64 ( -- type )
\G Is the type of bytes that hold 0 or 1.
boolean 1 + constant bool8 ( -- type )
\G Gives the type that has its bytes in big-endian order.
: big-endian ( type1 -- type2 ) dup bytes 1 > swapped and or ;

\G Makes a tensor of zeros, whose shape is n1 by ... by nk.
: new-tensor ( n1 ... nk k type -- tensor )
  {: k type | dims[ 512 ] :}  type type? 0= bad-type and throw  k highest-rank u> bad-shape and throw
  k 0 ?do  dims[ k i - 1- th !  loop
  dims[ k elements type bytes * {: size :}  size 1 max allocate throw {: addr :}  addr size erase
  addr dims[ k type view  addr size [: drop free throw ;] fourth own ;
\G Frees a tensor, and unmaps its file. One of a safetensors file lasts until that is closed.
: free-tensor ( tensor -- )
  checked dup disposal @ if  dup block 2@ third disposal @ execute  discard  else drop then ;

\G Gives the type of a tensor's elements.
: tensor-type ( tensor -- type ) checked element-type @ ;
\G Gives the number of a tensor's dimensions.
: tensor-rank ( tensor -- u ) checked rank @ ;
\G Gives the size of a tensor along an axis, counting from 0.
: tensor-dim ( axis tensor -- u ) 2dup tensor-rank u>= bad-index and throw  shape swap th @ ;
\G Gives the number of a tensor's elements.
: tensor-length ( tensor -- u ) checked length @ ;
\G Gives the address of a tensor's elements.
: tensor-data ( tensor -- addr ) checked data @ ;

\G Fetches an element of a tensor of integers. The index counts through all dimensions.
: tensor@ ( index tensor -- n ) integer-element tuck raw@ swap extended ;
\G Stores an element of a tensor of integers, and throws -11 if it does not fit.
: tensor! ( n index tensor -- ) integer-element  rot over ?fits -rot raw! ;
\G Fetches an element of any tensor, as a float.
: tensor-f@ ( index tensor -- ) ( F: -- r ) element tuck raw@ swap raw>f ;
\G Stores the nearest value in an element of any tensor. For integers, it throws -11 if that does not fit.
: tensor-f! ( index tensor -- ) ( F: r -- ) element  dup f>raw -rot raw! ;
\G Converts n elements of a tensor, from the index first on, to an array of floats.
: tensor>floats ( tensor first f-addr n -- )
  {: into n :}  n part {: from type :}
  type float64 = if from into n floats move exit then
  type float32 = if from into n singles>floats exit then
  type float16 = type bfloat16 = or if from into n type short-table shorts>floats exit then
  n 0 ?do  from i type bytes * + type raw@ type raw>f  into i floats + f!  loop ;
\G Stores an array of n floats in a tensor, from the index first on, as tensor-f! does.
: floats>tensor ( f-addr tensor first n -- )
  dup {: n :} part {: from into type :}
  n 0 ?do  from i floats + f@ type f>raw  into i type bytes * + type raw!  loop ;

set-current
previous previous base !
