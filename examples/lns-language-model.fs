\ Continues a prompt with a Llama-style language model, whose weights and activations are in LNS.
\ usage: forthlift examples/lns-language-model.fs -- [--format I.F] [--tokens N] [--perplexity] FOLDER PROMPT

require language-model/tokenizer.fs
require language-model/transformer.fs

"--format I.F" "integer and fraction bits of the logarithm, or float for 32-bit floats" "8.7" text-option format
"--tokens N" "the most tokens to add" 50 integer-option #wanted
"--running-sums" "round sums after each term, as hardware would" flag-option running?
"--perplexity" "print the perplexity of PROMPT, and do not continue it" flag-option measuring?
"FOLDER" "holds config.json, tokenizer.json and model.safetensors" "" text-option folder
"PROMPT" "the text" "" text-option prompt

: choose-format ( -- )
  running? running-sums !  format "float" str= if use-floats exit then
  format re"^([0-9]{1,2})\.([0-9]{1,2})$" match? 0= if "--format needs bits such as 8.7, or float" usage-error then
  1 group text>n 2 group text>n  2dup + 3 32 within 0= if "--format needs from 3 to 31 bits in all" usage-error then
  n~switch ;
: read-prompt ( -- tokens )
  prompt tokenize  dup list-size {: n :}
  n 1 measuring? - < if "PROMPT is too short" usage-error then
  n longest-text > if f"PROMPT has {n} tokens, and the model takes {longest-text}" refuse then
  dup [: #tokens u>= if "tokenizer.json has more tokens than the model" refuse then ;] list-each ;

: seconds ( F: -- r ) ntime d>f 1e-9 f* ;
: show ( c-addr u -- ) type stdout flush-file throw ;
\ Gives the number of steps, of which the last may have ended the text.
: continue ( token most -- steps )
  dup >r 0 ?do
    feed likeliest  dup end-tokens cell-map@ if 2drop i 1+ unloop rdrop exit then  dup token>text show
  loop drop r> ;
: generate ( tokens -- steps ) ( F: -- seconds )
  dup list-size 1- {: tokens last :}  #wanted longest-text last - min {: most :}
  last most + 1+ start-text  prompt show  last 0 ?do  i tokens list@ feed  loop
  seconds  last tokens list@ most continue  seconds fswap f-  cr ;
: measure ( tokens -- steps ) ( F: -- seconds )
  seconds  dup perplexity {: f: r :}  f"perplexity {r:.3f}" type cr  list-size 1-  seconds fswap f- ;

: main ( -- )
  "Continues a prompt greedily with a language model in logarithmic numbers." parse-options
  #wanted 0< if "--tokens cannot be negative" usage-error then
  seconds  choose-format  folder load-config  folder load-tokenizer  read-prompt  folder load-weights
  seconds fswap f- {: f: loading :}
  measuring? if measure else generate then {: steps f: time :}
  f"{steps} tokens, {steps s>f time 1e-9 fmax f/:.1f} tokens a second; loaded in {loading:.2f} s" remark  "\n" remark ;
' main run-main
