\ 16-bit samples: scales a voice, mixes it into music with clipping, and measures the result's power.
4096 constant length
: samples ( "name" -- )  create length 2* allot  does> ( i -- addr )  swap 2* + ;
samples voice  samples music  samples mixed
: clip ( n -- n' )  -32768 max 32767 min ;
: mix ( gain -- )  length 0 do  i voice sw@ over * 15 arshift  i music sw@ + clip  i mixed w!  loop drop ;
: power ( -- n )  0  length 0 do  i mixed sw@ dup * +  loop ;
: main ( -- )
   length 0 do  i 7919 * i voice w!  i i * 13 * i music w!  loop
   0  100000 0 do  i 32767 and mix  power 20 rshift +  loop  . cr ;
main
