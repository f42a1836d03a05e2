\ Plots a model's perplexity on a text by word size, as SVG.
\ usage: forthlift examples/language-model/perplexity-plot.fs FOLDER > docs/perplexity.svg

require plot.fs
require tokenizer.fs
require transformer.fs

"FOLDER" "holds config.json, tokenizer.json and model.safetensors" "" text-option folder

: passage ( -- c-addr u )
  [: ." Before there were electronic calculators, engineers carried slide rules. A slide rule has two scales, "
    ." and the distance of each number from the start of a scale is its logarithm. To multiply two numbers, you "
    ." slide one scale along the other, which adds the two distances. Division is just as easy. However, a "
    ." slide rule cannot add or subtract, so people did those steps on paper." ;] printed ;

0 value tokens ( -- list )
: measured ( c-addr u -- ) ( F: -- perplexity )
  {: name u :}  folder load-weights  tokens perplexity {: f: r :}  f"{name u:s}: {r:.3f}" remark "\n" remark  r ;
: format-point ( integer-bits fraction-bits -- )
  {: whole fraction :}  whole fraction n~switch  whole fraction + 1+ s>f  f"{whole}.{fraction}" measured plot-point ;
: series ( integer-bits -- ) {: whole :}  f"{whole} integer bits" plot-line  8 2 do  whole i format-point  loop ;

: main ( -- )
  "Plots a language model's perplexity by word size." parse-options
  folder load-config  folder load-tokenizer  passage tokenize to tokens
  "Perplexity by word size" plot-title  "bits in a word" plot-x-label  "perplexity" plot-y-label  plot-log-y
  5 series  8 series
  use-floats  "float" measured  "32-bit floats" plot-line  8e fover plot-point  16e fswap plot-point  .plot ;
' main run-main
