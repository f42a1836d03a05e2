\ A calculator that executes a word for each character. The words have many effects.
create actions 128 cells allot  variable total
: action! ( xt char -- ) cells actions + ! ;
: digit ( n -- ) noname create , does> @ ;
: digits ( -- ) 10 0 do i digit latestxt i '0' + action! loop ; digits
' + '+' action!  ' - '-' action!  ' * '*' action!  ' xor '^' action!  ' and '&' action!  ' or '|' action!
' dup 'd' action!  ' swap 's' action!  ' over 'o' action!  ' drop 'x' action!  ' noop bl action!
' negate 'n' action!  ' max 'M' action!  ' min 'm' action!  :noname ( n -- ) total +! ; '!' action!
: calculate ( c-addr u -- ) bounds do i c@ cells actions + @ execute loop ;
: main ( -- ) 4000000 0 do s" 12+3*d4-s5o^&|6 7m8M9n+0x+!" calculate loop total ? cr ; main bye
