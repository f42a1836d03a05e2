1 true [if] ;s [then] 2
3