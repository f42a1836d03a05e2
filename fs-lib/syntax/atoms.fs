\ Atoms: 'name is a cell that is the same wherever the name is spelled the same.

base @ decimal  get-current dup >order  wordlist dup >order set-current  ( base public )

\ An atom is a link, a length and a name. It lives on the heap, because it can first
\ appear while a table is being laid down in data space.
4096 constant #buckets ( -- n )
create buckets ( -- addr ) #buckets cells allot  buckets #buckets cells erase

: name ( atom -- c-addr u ) cell+ dup cell+ swap @ ;
: bucket ( c-addr u -- addr )
  0 -rot bounds ?do 33 * i c@ + loop  #buckets 1- and cells buckets + ;
: new-atom ( c-addr u bucket -- atom )
  over 2 cells + allocate throw {: text u head atom :}
  head @ atom !  u atom cell+ !  text atom name move  atom head !  atom ;
: intern ( c-addr u -- atom )
  2dup bucket {: text u head :}
  head begin @ dup while dup name text u str= ?exit repeat
  drop text u head new-atom ;

: atom? ( c-addr u -- flag ) 2dup s" '" string-prefix? if + 1- c@ ''' <> else 2drop false then ;

\ rec-number reads 'x as a character, so atoms go ahead of it.
: before-numbers ( xt -- )
  +recognizer  recstack dup @ cells +  ( last )
  dup recstack cell+ ?do
    i @ ['] rec-number = if dup @  i i cell+ 3 pick i - move  i ! leave then
  cell +loop drop ;

set-current

\G Recognizes 'name as an atom, even of one letter, and declines a token that also ends in a quote.
: rec-atom ( c-addr u -- atom translate-cell | translate-none )
  2dup atom? if 1 /string intern translate-cell else 2drop translate-none then ;
' rec-atom before-numbers

\G Gives the name of an atom, without its quote.
: atom>string ( atom -- c-addr u ) name ;

previous previous base !
