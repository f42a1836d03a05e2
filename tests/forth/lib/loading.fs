\ Each library loads in any base, and leaves the base, the search order and the current word list alone.
require test/ttester.fs

wordlist constant elsewhere
: order-digest ( -- x ) get-order dup 0 ?do 31 * xor loop ;
: tidy? ( "file" -- flag )
  parse-name order-digest get-current {: file u order home :}
  s" marker unload" evaluate  elsewhere set-current  hex  file u included
  base @ #16 =  get-current elsewhere = and  order-digest order = and
  decimal  home set-current  s" unload" evaluate ;

T{ tidy? lns.fs  tidy? complex.fs  tidy? rational.fs -> -1 -1 -1 }T
T{ tidy? syntax/atoms.fs  tidy? syntax/bases.fs  tidy? syntax/affixes.fs -> -1 -1 -1 }T
T{ tidy? syntax/dates.fs  tidy? syntax/memory.fs -> -1 -1 }T
T{ tidy? dialect/esp32forth.fs  tidy? dialect/rfd.fs  tidy? dialect/amforth.fs -> -1 -1 -1 }T
T{ tidy? dialect/amforth-2011.fs  tidy? dialect/handlers.fs  tidy? dialect/poor-mans.fs -> -1 -1 -1 }T
T{ tidy? objects.fs  tidy? slns.fs -> -1 -1 }T
T{ tidy? random.fs  tidy? string.fs  tidy? mini-oof.fs  tidy? test/ttester.fs -> -1 -1 -1 -1 }T

testing every dialect at once, then the literals, all in hex
hex
require dialect/esp32forth.fs  require dialect/rfd.fs  require dialect/amforth.fs
require dialect/amforth-2011.fs  require dialect/handlers.fs  require dialect/poor-mans.fs
require lns.fs  require complex.fs  require rational.fs  require syntax/atoms.fs  require syntax/bases.fs
require syntax/affixes.fs  require syntax/dates.fs  require syntax/memory.fs
decimal
T{ ~2 ~2 ~+ 2/4 b$11 1970-01-02 3i4 zabs -> 512 1 2 3 86400 5e }T
T{ all: ~22 2/4 pad be-16! pad be-u16@ ; all -> 1142 1 2 }T
