\ Format strings: f"{count} of {total:,}" gives a string in the scope.

require scopes.fs

get-current >order  system-wordlist >order

\G Translates the format string that a token begins.
' (interpret-format) ' (compile-format) ' (postpone-format) translate: translate-format ( c-addr u -- c-addr u token )
\G Recognizes f"...", in which {CODE} or {CODE:SPEC} stands for what Forth code gives, formatted as by Python's SPEC.
: rec-format ( c-addr u -- c-addr u translate-format | translate-none )
  2dup "f\"" capsstring-prefix? if translate-format else 2drop translate-none then ;
' rec-format +recognizer

previous previous
