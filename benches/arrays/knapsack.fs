\ Falling indices: the best load of a knapsack, item by item, and a mirror image of the table.
5000 constant capacity
create best  capacity 1+ 4 * allot  create mirrored  capacity 1+ 4 * allot
: load ( weight -- addr )  4 * best + ;
: take ( value weight -- )
   {: worth weight -- :}  weight capacity do  i weight - load sl@ worth +  i load sl@ max  i load l!  -1 +loop ;
: mirror ( -- )  capacity 1+ 0 do  capacity i - load sl@  mirrored i 4 * + l!  loop ;
: main ( -- )
   0  2000 0 do
      best capacity 1+ 4 * erase
      100 0 do  i j + 37 * 1000 mod 1+  i 53 * 200 mod 20 +  take  loop
      mirror  mirrored sl@ +
   loop  . cr ;
main
