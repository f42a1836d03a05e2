\ The few words that only leaves in the search order.

synonym forth forth ( -- )
synonym forth-wordlist forth-wordlist ( -- wid )
synonym set-order set-order ( widn ... wid1 n -- )
synonym order order ( -- )
synonym words words ( -- )
