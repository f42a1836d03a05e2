\ Builds lists of small blocks of many sizes, adds them up and frees them.

variable total
: node ( list1 n -- list2 ) dup 63 and 16 + allocate throw  tuck cell+ !  tuck ! ;
: build ( u -- list ) 0 swap 0 ?do i node loop ;
: consume ( list -- sum ) 0 swap begin ?dup while dup cell+ @ rot + swap  dup @ swap free throw repeat ;
: rounds ( limit start -- ) 0 -rot ?do 5000 build consume + loop  total atomic+!@ drop ;
: main ( workers -- ) to cores  16000 0 ['] rounds parallel-for  total ? cr ;
