\ NumPy's .npy files. A header with a Python dictionary in it comes before the elements.

require tensors.fs
require std/files.fs

base @ decimal  get-current dup >order  tensor-helpers >order  wordlist dup >order set-current  ( base public )

s" this is not a .npy file" exception constant not-npy ( -- n )
s" the .npy file's header is damaged" exception constant damaged ( -- n )
s" the .npy file has a version other than 1, 2 or 3" exception constant bad-version ( -- n )
s" the .npy file holds other things than integers, booleans, or floats of 16, 32 or 64 bits" exception
constant other-type ( -- n )
s" the .npy file is in Fortran order; save numpy.ascontiguousarray of it" exception constant fortran-order ( -- n )
s" a .npy file cannot hold bfloat16" exception constant no-bfloat16 ( -- n )

: magic ( -- c-addr u ) s\" \x93NUMPY" ;
: sound ( flag -- ) 0= damaged and throw ;

\ These take what they read off the front of the header's text.
: blanks ( c-addr u -- c-addr2 u2 ) begin dup while over c@ bl <= while 1 /string repeat then ;
: next-is? ( c-addr u text u2 -- c-addr2 u3 flag )
  {: text u2 :}  blanks 2dup text u2 string-prefix?  dup >r u2 and /string r> ;
: next-must ( c-addr u text u2 -- c-addr2 u3 ) next-is? sound ;
: quoted ( c-addr u -- c-addr2 u2 text u3 )
  blanks dup sound  over c@ {: quote :}  quote ''' = quote '"' = or sound
  1 /string 2dup quote scan  dup sound  2swap third -  2swap 1 /string 2swap ;
: whole-number ( c-addr u -- c-addr2 u2 u3 )
  blanks dup {: before :}  0 {: n :}
  begin dup while over c@ '0' - 10 u< while  n 10 times third c@ '0' - + to n  1 /string  repeat then
  dup before < sound  s" L" next-is? drop  n ;

: letter>kind ( char -- x )
  case  'f' of ieee endof  'i' of signed endof  'u' of unsigned endof  'b' of boolean endof  0 swap  endcase ;
: description ( c-addr u -- c-addr2 u2 type )
  s" [" next-is? other-type and throw  quoted {: text u :}
  u 3 = if s" <>|=" text c@ scan nip 0<>  text 2 + c@ '1' '9' within and else false then 0= other-type and throw
  text 1+ c@ letter>kind  text 2 + c@ '0' - +  dup type? 0= other-type and throw
  text c@ '>' = if big-endian then ;
: truth ( c-addr u -- c-addr2 u2 flag ) s" True" next-is? if true else s" False" next-must false then ;
: tuple ( c-addr u dims -- c-addr2 u2 rank )
  0 {: dims n :}  s" (" next-must
  begin s" )" next-is? 0= while
    n highest-rank < sound  whole-number dims n th !  1 +to n
    s" ," next-is? 0= if s" )" next-must n exit then
  repeat n ;
: dictionary ( c-addr u dims -- rank type fortran? )
  -1 0 1 {: dims n type fortran :}  s" {" next-must
  begin s" }" next-is? 0= while
    quoted {: key u :}  s" :" next-must
    key u s" descr" str= if description to type else
    key u s" shape" str= if dims tuple to n else
    key u s" fortran_order" str= sound truth to fortran then then
    s" ," next-is? 0= if blanks 2dup s" }" string-prefix? sound then
  repeat
  blanks nip 0=  n 0>= and  type 0<> and  fortran 1 <> and sound  n type fortran ;

: split-header ( addr u -- data u2 header u3 )
  {: addr u :}  addr u magic string-prefix? 0= not-npy and throw  u 12 < cut-short and throw
  addr 6 + c@  dup 1 4 within 0= bad-version and throw
  1 = if addr 8 + uw@ 10 else addr 8 + ul@ 12 then {: size start :}
  start size + u > cut-short and throw  addr u start size + /string  addr start + size ;
: long-axes ( dims rank -- u ) 0 -rot cells bounds ?do  i @ 1 > -  cell +loop ;
: read-npy ( addr u -- tensor )
  {: | dims[ 512 ] :}  split-header dims[ dictionary {: addr u n type fortran :}
  dims[ n long-axes 1 > fortran and fortran-order and throw
  dims[ n elements type bytes * u > cut-short and throw  addr dims[ n type view ;

: .description ( type -- )
  dup bytes 1 = if '|' else dup swapped and if '>' else '<' then then emit
  s" ?f?iub" drop over kind 4 rshift + c@ emit  bytes 0 .r ;
: .dictionary ( tensor -- )
  {: tensor :}  ." {'descr': '" tensor tensor-type .description ." ', 'fortran_order': False, 'shape': ("
  tensor tensor-rank 0 ?do  i if ." , " then  i tensor tensor-dim 0 .r  loop
  tensor tensor-rank 1 = if ." ," then  ." ), }" ;
\ Blanks and a line end bring the elements to a multiple of 64 bytes.
: .header ( tensor -- )
  ['] .dictionary >string-execute  dup 11 + 64 naligned 10 - {: text u size :}
  magic type  1 emit 0 emit  size $ff and emit  size 8 rshift emit
  text u type  size u - 1- spaces  #lf emit  text free throw ;
: .npy ( tensor -- ) dup ['] .header 10 base-execute  dup tensor-data swap data-size type ;

set-current

\G Maps a .npy file into memory, and gives its tensor. Stores to that do not change the file.
: open-npy ( c-addr u -- tensor )
  map-file {: addr u :}  addr u ['] read-npy catch ?dup if addr u unmap throw then
  addr u ['] unmap fourth own ;
\G Writes a tensor to a .npy file. An old file of that name is replaced only once the new one is whole.
: save-npy ( tensor c-addr u -- )
  third tensor-type kind brain = no-bfloat16 and throw  ['] .npy print-to-file ;

previous previous previous base !
