\ Reading the JSON files of a model. A setting is named by a JSON Pointer, such as /model/type.

require std.fs

: refuse ( c-addr u -- ) 1 fail ;

0 0 2value file-name ( -- c-addr u )
0 value document ( -- json )
: open-settings ( folder u1 name u2 -- ) path-join 2dup keep-text to file-name  read-json to document ;

\ Gives 0 also for null.
: setting? ( c-addr u -- json | 0 ) document -rot json-at  dup json-kind json-null <> and ;
: setting ( c-addr u -- json ) {: name u :}  name u setting? dup 0= if f"{file-name:s} has no {name u:s}" refuse then ;
: text-is? ( json|0 c-addr u -- flag ) rot dup json-kind json-string = if json>string str= else drop 2drop false then ;
: true? ( json|0 -- flag ) dup json-kind json-boolean = if json>flag else drop false then ;
: ?supported ( flag c-addr u -- )
  {: name u :}  0= if f"{file-name:s}: this program does not support its {name u:s}" refuse then ;
\ The setting must be absent, or have this text in JSON.
: usual ( name u1 text u2 -- ) 2over setting? ?dup if json>text str= else 2drop true then  -rot ?supported ;
: absent ( c-addr u -- ) s" " usual ;
