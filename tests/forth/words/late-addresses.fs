\ A native loop is the first to execute a word that looks at the return stack.
require test/ttester.fs

: looks 0 900 0 do i 898 = if ['] rp@ else ['] bl then catch nip + loop ;
T{ looks depth -> 0 1 }T
