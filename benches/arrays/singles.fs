\ 32-bit floats: a leaky layer on the heap, whose output is turned into 16-bit samples.
3000 constant length
: floats32 ( -- addr )  length sfloats allocate throw ;
floats32 constant input  floats32 constant weights  floats32 constant state
length 2* allocate throw constant output
: weigh ( -- )  length 0 do  input i sfloats + sf@  weights i sfloats + sf@ f*  input i sfloats + sf!  loop ;
: leak ( -- ) ( F: r -- )
   length 0 do  state i sfloats + dup sf@ fover f*  input i sfloats + sf@ f+  0e fmax  sf!  loop fdrop ;
: quantise ( -- )  length 0 do  state i sfloats + sf@ 3000e f* f>s  32767 min  output i 2* + w!  loop ;
: main ( -- )
   length 0 do  i s>f 0.001e f* input i sfloats + sf!  i 1 and if -1e else 1e then weights i sfloats + sf!  loop
   0  60000 0 do  weigh  0.9e leak  quantise  output i length mod 2* + sw@ +  loop  . cr ;
main
