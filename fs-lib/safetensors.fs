\ Reading safetensors files. The length of a header comes first, then the header in JSON, and then the elements.

require tensors.fs
require std/json.fs
require std/maps.fs

base @ decimal  get-current dup >order  tensor-helpers >order  wordlist dup >order set-current  ( base public )

s" the safetensors file's header is damaged" exception constant damaged ( -- n )
s" the safetensors file holds other things than integers, booleans, or floats of 16, 32 or 64 bits" exception
constant other-type ( -- n )
s" this is not an open safetensors file" exception constant bad-archive ( -- n )

$41726368697665 constant opened ( -- x )
begin-structure /archive ( -- u )
  field: archive-mark ( archive -- addr )
  field: by-name ( archive -- addr ) \ a map
  2field: mapping ( archive -- addr )
end-structure
: checked-archive ( archive -- archive )
  dup 4096 u< if bad-archive throw then  dup archive-mark @ opened <> bad-archive and throw ;

table constant dtypes ( -- wid )
get-current dtypes set-current
float16 constant F16  bfloat16 constant BF16  float32 constant F32  float64 constant F64  bool8 constant BOOL
int8 constant I8  int16 constant I16  int32 constant I32  int64 constant I64
uint8 constant U8  uint16 constant U16  uint32 constant U32  uint64 constant U64
set-current

: sound ( flag -- ) 0= damaged and throw ;
: of-kind ( json kind -- json ) over json-kind = sound ;
: natural ( json -- u ) ['] json>s catch 0= sound  dup 0>= sound ;
: dtype ( json -- type )
  s" dtype" json-field json-string of-kind json>string dtypes find-name-in
  dup 0= other-type and throw  name>interpret execute ;
: read-shape ( json dims -- rank )
  swap s" shape" json-field json-array of-kind {: dims json :}
  json json-size  dup highest-rank <= sound  dup 0 ?do  json i json-item natural dims i th !  loop ;
: offsets ( json -- start end )
  s" data_offsets" json-field json-array of-kind  dup json-size 2 = sound
  dup 0 json-item natural  swap 1 json-item natural ;
: read-tensor ( json data u -- tensor )
  {: json addr u | dims[ 512 ] :}  json json-object of-kind dtype  json dims[ read-shape  json offsets {: type n start end :}
  end u > cut-short and throw  dims[ n elements type bytes *  end start - = sound
  addr start + dims[ n type view ;
: read-entry ( c-addr u json data u2 map -- )
  {: name u json addr u2 map :}  name u s" __metadata__" str= ?exit
  json addr u2 read-tensor name u map map! ;
: read-header ( archive -- )
  dup by-name @ swap mapping 2@ {: map addr u :}
  u 8 < cut-short and throw  addr @ u 8 - u> cut-short and throw
  addr cell+ addr @ ['] >json catch 0= sound  json-object of-kind
  addr u addr @ 8 + /string map [{: addr u map :}l addr u map read-entry ;] json-each-field ;

set-current

\G Closes a safetensors file, and frees its tensors.
: close-safetensors ( archive -- )
  checked-archive  dup by-name @ dup [: discard 2drop ;] map-each free-map
  dup mapping 2@ unmap  0 over archive-mark !  free throw ;
\G Maps a safetensors file into memory. Stores to its tensors do not change the file.
: open-safetensors ( c-addr u -- archive )
  map-file /archive allocate throw {: archive :}
  archive mapping 2!  new-map archive by-name !  opened archive archive-mark !
  archive [: ['] read-header scoped ;] catch ?dup if archive close-safetensors throw then  archive ;
\G Gives the tensor of this name in a safetensors file, or 0.
: find-tensor ( c-addr u archive -- tensor | 0 ) checked-archive by-name @ map@ 0= if 0 then ;
\G Runs xt ( c-addr u tensor -- ) for each tensor of a safetensors file.
: each-tensor ( i*x archive xt -- j*x ) swap checked-archive by-name @ swap map-each ;

previous previous previous base !
