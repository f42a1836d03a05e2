\ The model's sizes, from config.json, and its weights, from model.safetensors.

require safetensors.fs
require settings.fs
require numbers.fs

0 value width ( -- u )
0 value inner-width ( -- u )
0 value head-width ( -- u )
0 value #layers ( -- u )
0 value #heads ( -- u )
0 value #groups ( -- u ) \ of heads that share their keys and values
0 value #tokens ( -- u )
0 value longest-text ( -- u )
0e fvalue epsilon ( F: -- r )
0e fvalue rope-base ( F: -- r )
false value tied ( -- flag ) \ whether the embeddings also give the logits
new-map constant end-tokens ( -- map )

: projected-width ( -- u ) #groups 2* #heads + head-width * ;

: size-setting ( c-addr u -- n ) {: name u :}  name u setting json>s  dup 1 $1000000 within name u ?supported ;
: size-or ( c-addr u default -- n ) >r 2dup setting? if rdrop size-setting else 2drop r> then ;
: float-or ( c-addr u -- ) ( F: default -- r ) setting? ?dup if fdrop json>f then ;
: end-token ( json -- ) true swap json>s end-tokens cell-map! ;
: load-config ( folder u -- )
  s" config.json" open-settings
  s" /model_type" "\"llama\"" usual  s" /hidden_act" "\"silu\"" usual
  s" /attention_bias" s" false" usual  s" /mlp_bias" s" false" usual  s" /rope_interleaved" s" false" usual
  s" /rope_scaling" absent  s" /rope_parameters/rope_type" "\"default\"" usual
  s" /hidden_size" size-setting to width  s" /intermediate_size" size-setting to inner-width
  s" /num_hidden_layers" size-setting to #layers  s" /vocab_size" size-setting to #tokens
  s" /num_attention_heads" size-setting to #heads  s" /num_key_value_heads" #heads size-or to #groups
  s" /head_dim" width #heads / size-or to head-width  s" /max_position_embeddings" 2048 size-or to longest-text
  #heads #groups mod 0=  head-width 2 mod 0= and  head-width 0> and s" numbers of heads" ?supported
  s" /tie_word_embeddings" setting? true? to tied
  1e-6 s" /rms_norm_eps" float-or to epsilon
  1e4 s" /rope_theta" float-or s" /rope_parameters/rope_theta" float-or to rope-base
  s" /eos_token_id" setting? ?dup if  dup json-kind json-array = if ['] end-token json-each else end-token then  then ;

\ Matrices that take the same vector are stored as one.
begin-structure /layer ( -- u )
  field: attention-gain ( layer -- addr )
  field: projections ( layer -- addr ) \ to the query, the key and the value
  field: attention-out ( layer -- addr )
  field: feed-gain ( layer -- addr )
  field: gate-and-up ( layer -- addr )
  field: down ( layer -- addr )
end-structure
0 value layers ( -- addr )
0 value embeddings ( -- addr )
0 value final-gain ( -- addr )
0 value unembeddings ( -- addr )
: weights ( i -- layer ) /layer * layers + ;

0 value archive ( -- archive )
$variable owned ( -- stack ) \ the arrays of the weights
: new-array ( n -- addr ) numbers dup owned >stack ;
: free-weights ( -- ) begin owned $@len while owned stack> free throw repeat ;

\ A vector counts as one column.
: tensor-named ( c-addr u rows columns -- tensor )
  {: name u rows columns :}  f"{name u:s}.weight" archive find-tensor {: tensor :}
  tensor 0= if f"model.safetensors has no {name u:s}.weight" refuse then
  tensor tensor-length rows columns * =  dup if 0 tensor tensor-dim rows = and then
  0= if f"{name u:s}.weight does not have the shape that config.json gives it" refuse then  tensor ;
1024 constant run-length ( -- u )
: convert-runs ( limit first tensor addr -- )
  {: tensor into | run[ 8192 ] :}
  run-length * swap run-length * tensor tensor-length min swap ?do
    tensor tensor-length i - run-length min {: n :}  tensor i run[ n tensor>floats  run[ into i nth n f>n~v
  run-length +loop ;
\ Converts a tensor on all cores, and gives the address after it.
: put ( addr1 c-addr u rows columns -- addr2 )
  tensor-named {: into tensor :}
  tensor tensor-length run-length 1- + run-length / 0  tensor into [d:l convert-runs ;] parallel-for
  into tensor tensor-length nth ;
: matrix ( c-addr u rows columns -- addr )
  {: name u rows columns :}  rows columns * new-array  dup name u rows columns put drop ;

: load-layer ( i -- )
  dup weights  #heads head-width *  #groups head-width * {: n layer queries keys :}
  f"model.layers.{n}.input_layernorm" width 1 matrix layer attention-gain !
  projected-width width * new-array dup layer projections !
  f"model.layers.{n}.self_attn.q_proj" queries width put
  f"model.layers.{n}.self_attn.k_proj" keys width put
  f"model.layers.{n}.self_attn.v_proj" keys width put drop
  f"model.layers.{n}.self_attn.o_proj" width queries matrix layer attention-out !
  f"model.layers.{n}.post_attention_layernorm" width 1 matrix layer feed-gain !
  inner-width 2* width * new-array dup layer gate-and-up !
  f"model.layers.{n}.mlp.gate_proj" inner-width width put
  f"model.layers.{n}.mlp.up_proj" inner-width width put drop
  f"model.layers.{n}.mlp.down_proj" width inner-width matrix layer down ! ;

: remark ( c-addr u -- ) stdout flush-file throw  stderr write-file throw  stderr flush-file throw ;
: .progress ( done -- ) {: done :}  "\r" remark  f"converting the weights: {done 100 #layers 1+ */}%" remark ;
\ Converts the weights to the format of n~, in place of any that were loaded before.
: load-weights ( folder u -- )
  s" model.safetensors" path-join {: path u :}
  path u ['] open-safetensors catch ?dup if {: code :} f"{path u:s}: {code error$:s}" refuse then  to archive
  free-weights  #layers /layer * allocate throw dup to layers owned >stack  0 .progress
  s" model.embed_tokens" #tokens width matrix to embeddings  s" model.norm" width 1 matrix to final-gain
  tied if embeddings else s" lm_head" #tokens width matrix then to unembeddings
  #layers 0 do  i 1+ .progress  i load-layer  loop  #layers 1+ .progress  "\n" remark
  archive close-safetensors ;
