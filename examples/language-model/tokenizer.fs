\ Byte-level byte-pair encoding, from tokenizer.json.
\
\ The vocabulary spells each byte as one visible character. A word starts as single bytes, and the pair of
\ neighbours that comes first in the list of merges is joined, until no pair is in the list.

require settings.fs

new-map constant ids ( -- map )
new-map constant ranks ( -- map ) \ of merges, each spelled as its two parts with a blank between
new-map constant texts ( -- map ) \ the bytes of each id, keyed by its digits
new-map constant added-ids ( -- map ) \ of tokens such as <|im_start|>, which are matched whole
new-list constant first-tokens ( -- list ) \ which the model expects before any text
0 value added-pattern ( -- regex | 0 )
0 value digit-pattern ( -- regex | 0 )
false value splits-words ( -- flag )
false value adds-blank ( -- flag )
false value prefers-whole-words ( -- flag )

create spellings ( -- addr ) 256 cells allot
create spelled-bytes ( -- addr ) 512 allot
: visible? ( byte -- flag ) dup '!' $7f within  swap dup $a1 >= swap $ad <> and or ;
: make-spellings ( -- )
  256  256 0 do  i visible? if i else dup 1+ swap then  dup spellings i th !  i swap spelled-bytes + c!  loop drop ;
make-spellings
: spelled ( c-addr1 u1 -- c-addr2 u2 ) [: bounds ?do  spellings i c@ th @ xemit  loop ;] printed ;
: unspelled ( c-addr1 u1 -- c-addr2 u2 )
  [: bounds begin 2dup u> while  xc@+ 511 min spelled-bytes + c@ emit  repeat 2drop ;] printed ;

: learn-token ( c-addr u json -- )
  json>s {: name u id :}  id name u ids map!  name u unspelled id n>text texts map-$! ;
: learn-merge ( json -- )
  ranks map-size swap  dup json-kind json-string = if json>string else
    {: pair :}  f"{pair 0 json-item json>string:s} {pair 1 json-item json>string:s}"
  then  ranks map! ;
: learn-added ( json -- )
  dup s" id" json-field json>s  over s" content" json-field json>string {: json id name u :}
  json s" lstrip" json-field true?  json s" rstrip" json-field true? or  json s" single_word" json-field true? or
  0= s" /added_tokens" ?supported
  id name u added-ids map!  name u id n>text texts map-$! ;
\ The longest comes first, so that it is preferred.
: added>pattern ( -- regex )
  added-ids [: nip rot drop > ;] map-sort-keys
  [: added-ids [: drop quote-regex type ." |" ;] map-each ;] printed 1- >regex keep ;

: type-is? ( json c-addr u -- flag ) rot s" type" json-field -rot text-is? ;
: learn-byte-level ( json -- )
  dup s" ByteLevel" type-is? s" /pre_tokenizer" ?supported
  dup s" add_prefix_space" json-field true? to adds-blank
  s" use_regex" json-field dup true? swap 0= or to splits-words ;
: learn-digits ( json -- )
  dup s" Digits" type-is? s" /pre_tokenizer" ?supported
  s" individual_digits" json-field true? if re"\p{N}" else re"\p{N}+" then to digit-pattern ;
: learn-pre-tokenizer ( json -- )
  dup s" Sequence" type-is? 0= if learn-byte-level exit then
  s" pretokenizers" json-field dup json-size {: steps n :}  n 1 3 within s" /pre_tokenizer" ?supported
  n 2 = if steps 0 json-item learn-digits then  steps n 1- json-item learn-byte-level ;
: learn-template ( json -- )
  dup s" single" json-field {: json pieces :}  pieces json-size 1- 0 +do
    pieces i json-item s" /SpecialToken/id" json-at  dup s" /post_processor" ?supported
    json s" special_tokens" json-field swap json>string json-field
    s" ids" json-field [: json>s first-tokens list-push ;] json-each
  loop ;
: learn-post-processor ( json -- )
  dup s" TemplateProcessing" type-is? if learn-template else s" ByteLevel" type-is? s" /post_processor" ?supported then ;

: load-tokenizer ( folder u -- )
  [: s" tokenizer.json" open-settings
    s" /model/type" "\"BPE\"" usual  s" /normalizer" absent  s" /model/byte_fallback" s" false" usual
    s" /model/continuing_subword_prefix" "\"\"" usual  s" /model/end_of_word_suffix" "\"\"" usual
    s" /pre_tokenizer" setting learn-pre-tokenizer  s" /post_processor" setting? ?dup if learn-post-processor then
    s" /model/ignore_merges" setting? true? to prefers-whole-words
    s" /model/vocab" setting ['] learn-token json-each-field  s" /model/merges" setting ['] learn-merge json-each
    s" /added_tokens" setting? ?dup if ['] learn-added json-each then
    added-ids map-size if added>pattern to added-pattern then ;] scoped ;

\ A word is kept as its symbols with a blank after each. So a pair is spelled as in the list of merges, and
\ to join it is to take out a blank.
: symbols ( c-addr1 u1 -- c-addr2 u2 )
  [: bounds ?do  i 1 spelled 2dup ids map-has? if type space else 2drop then  loop ;] printed ;
: next-blank ( c-addr1 end -- c-addr2 ) over - bl scan drop ;
: best-blank ( c-addr u -- blank | 0 )
  over + 0 -1 {: start end best least :}
  start end next-blank begin dup 1+ end u< while {: blank :}
    blank 1+ end next-blank  start 2dup - ranks map@ if  dup least u< if to least blank to best else drop then  then
    blank 1+ to start
  repeat drop best ;
: merged ( c-addr u1 -- c-addr u2 )
  begin 2dup best-blank ?dup while  >r 2dup + r@ - 1-  r@ 1+ r> rot move  1-  repeat ;

0 value encoded ( -- list )
: encode-symbol ( c-addr u -- ) ids map@ if encoded list-push else false s" /model/merges" ?supported then ;
: encode-word ( c-addr u -- )
  prefers-whole-words if  2dup spelled ids map@ if encoded list-push 2drop exit then  then
  symbols merged begin dup while  bl $split 2swap encode-symbol  repeat 2drop ;
\ White space before a word leaves its last character to that word. A byte that is not UTF-8 stands alone.
: word-length ( c-addr u -- u2 )
  2dup re"^(?:'(?:[stmd]|re|ve|ll)| ?\p{L}+| ?\p{N}+| ?[^\s\p{L}\p{N}]+)" match? if 2drop 0 group nip exit then
  re"^(?:(\s+)$|(\s+)\s|(\s))" match? if 1 group nip 2 group nip + 3 group nip + else 1 then ;
: encode-words ( c-addr u -- )
  adds-blank if over c@ bl <> if s"  " 2swap concat then then
  splits-words 0= if encode-word exit then
  begin dup while  2dup word-length >r  over r@ encode-word  r> /string  repeat 2drop ;
\ Gives each match of a pattern to one xt ( c-addr u -- ), and the text between them to another.
: each-piece ( c-addr u regex|0 match-xt other-xt -- )
  {: text u pattern xt: matched xt: other :}
  begin u while
    pattern dup if text u rot match? then  if 0 group else text u + 0 then {: start length :}
    start text - if text start text - other then  length if start length matched then
    text u start length + text - /string to u to text
  repeat ;
: encode-plain ( c-addr u -- ) digit-pattern ['] encode-words dup each-piece ;
: encode-added ( c-addr u -- ) added-ids map@ drop encoded list-push ;

: tokenize ( c-addr u -- list )
  first-tokens list-copy to encoded
  [: added-pattern ['] encode-added ['] encode-plain each-piece ;] scoped  encoded ;
\ The bytes of a token need not be whole characters.
: token>text ( token -- c-addr u ) n>text texts map-$@ 0= if s" " then ;
