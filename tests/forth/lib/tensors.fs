\ Tensors in memory, and their way through a .npy file.
require test/ttester.fs
require npy.fs

: says? ( xt c-addr u -- flag ) 2>r catch error$ 2r> search nip nip ;

testing shapes
2 3 2 int16 new-tensor constant t
T{ t tensor-rank  0 t tensor-dim  1 t tensor-dim  t tensor-length  t tensor-type  5 t tensor@ -> 2 2 3 6 int16 0 }T
T{ 0 float32 new-tensor tensor-length  4 0 2 uint8 new-tensor tensor-length -> 1 0 }T
T{ :noname 6 t tensor@ ; s" outside" says?  :noname -1 t tensor@ ; s" outside" says? -> true true }T
T{ :noname 2 t tensor-dim ; s" outside" says?  :noname t 4 pad 3 tensor>floats ; s" outside" says? -> true true }T
T{ :noname -1 1 int8 new-tensor ; s" shape" says?  :noname 1 40 lshift dup 2 int8 new-tensor ; s" shape" says? -> true true }T
T{ :noname 1 1 77 new-tensor ; s" type" says?  :noname 0 tensor-rank ; s" not a tensor" says? -> true true }T

testing elements
T{ -32768 1 t tensor!  1 t tensor@  1 t tensor-f@  t tensor-data 2 + uw@ -> -32768 -32768e $8000 }T
T{ 2.5e 0 t tensor-f!  3.5e 1 t tensor-f!  0 t tensor@ 1 t tensor@ -> 2 4 }T
T{ :noname 32768 0 t tensor! ; catch  :noname 1e9 0 t tensor-f! ; catch  :noname nan 0 t tensor-f! ; catch -> -11 -11 -24 }T
: scalar ( type -- tensor ) 0 swap new-tensor ;
T{ :noname -1e 0 uint64 scalar tensor-f! ; catch  :noname 1e19 0 int64 scalar tensor-f! ; catch -> -11 -11 }T
T{ :noname 0 float32 scalar tensor@ ; s" floats" says? -> true }T
: stored ( type -- x ) ( F: r -- ) scalar 0 over tensor-f!  tensor-data uw@ ;
T{ 1e float16 stored  -2e float16 stored  65504e float16 stored  65520e float16 stored -> $3c00 $c000 $7bff $7c00 }T
T{ 5.9604645e-8 float16 stored  2.9e-8 float16 stored  -0e float16 stored  2049e float16 stored -> 1 0 $8000 $6800 }T
T{ 1e bfloat16 stored  1e39 bfloat16 stored  1e float16 big-endian stored -> $3f80 $7f80 $003c }T

\ Each float of 16 bits but the NaNs comes back as it was, singly and in bulk.
create reals $10000 floats allot
: short-faults ( type -- n )
  $10000 1 rot new-tensor {: all :}  $10000 0 do  i all tensor-data i 2* + w!  loop
  all 0 reals $10000 tensor>floats  reals all 0 $10000 floats>tensor
  0 $10000 0 do
    reals i floats + f@ fdup f= if  all tensor-data i 2* + uw@ i <> -  i all tensor-f@ reals i floats + f@ f<> -  then
  loop  all free-tensor ;
T{ float16 short-faults  bfloat16 short-faults  float16 big-endian short-faults -> 0 0 0 }T

testing files
: survives? ( type -- flag )
  {: type :}  3 1 4 3 type new-tensor {: out :}  12 0 do  i s>f i out tensor-f!  loop
  out s" a.npy" save-npy  s" a.npy" open-npy {: in :}
  in tensor-type type =  in tensor-rank 3 = and  2 in tensor-dim 4 = and
  in 2 reals 10 tensor>floats  10 0 do  reals i floats + f@ f>s i 2 + = and  loop
  in free-tensor  out free-tensor ;
: both? ( type -- flag ) dup survives? swap big-endian survives? and ;
T{ float16 both? float32 both? float64 both? -> true true true }T
T{ int8 both? int16 both? int32 both? int64 both? -> true true true true }T
T{ uint8 both? uint16 both? uint32 both? uint64 both? -> true true true true }T
T{ :noname bfloat16 scalar s" b.npy" save-npy ; s" bfloat16" says? -> true }T
T{ :noname s" none.npy" open-npy ; catch 0<>  :noname s" ." open-npy ; s" plain file" says? -> true true }T

testing a change to a mapped tensor, and saving it over its own file
s" a.npy" open-npy constant mapped
T{ 99 0 mapped tensor!  0 s" a.npy" open-npy tensor@ -> 0 }T
T{ mapped s" a.npy" save-npy  0 s" a.npy" open-npy tensor@  11 mapped tensor@ -> 99 11 }T

testing that the libraries load in any base, into a word list that is not searched
: setting ( -- x ) get-order dup 0 ?do 31 * xor loop  get-current xor  base @ + ;
wordlist set-current  hex
T{ setting include npy.fs require safetensors.fs require plot.fs setting = -> true }T
decimal definitions
