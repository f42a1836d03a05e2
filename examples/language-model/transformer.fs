\ A Llama-style transformer, one token at a time. Every value that it stores is rounded to the format.

require weights.fs

0 value context-length ( -- u ) \ how many positions the cache has room for
0 value position ( -- u )
0 value residual ( -- addr )
0 value normed ( -- addr )
0 value projected ( -- addr ) \ the heads of the query, then those of the key, then those of the value
0 value attended ( -- addr )
0 value gated ( -- addr ) \ the gate, and then what it lets through
0 value update ( -- addr )
0 value scores ( -- addr )
0 value logits ( -- addr )
0 value cache ( -- addr )
0 value waves ( -- addr ) \ the cosines of the position, its sines, and room for products

: renewed ( addr1|0 n -- addr2 ) n~size * resize throw ;
\ Starts a text of at most u tokens.
: start-text ( u -- )
  to context-length  0 to position
  residual width renewed to residual  normed width renewed to normed  update width renewed to update
  projected projected-width renewed to projected  attended #heads head-width * renewed to attended
  gated inner-width 2* renewed to gated  scores #heads context-length * renewed to scores
  logits #tokens renewed to logits  waves head-width 2* renewed to waves
  cache #layers 2* #groups * context-length * head-width * renewed to cache ;

\ Each core takes some of the rows.
: project ( matrix vector result rows n -- )
  {: matrix vector result rows n :}
  rows 0  matrix vector result n [{: matrix vector result n :}l {: limit first :}
    matrix first n * nth  vector  result first nth  limit first -  n n~mat-vec* ;] parallel-for ;
: normalise ( gain -- ) residual normed width epsilon n~rms-norm  normed normed width n~v* ;
: add-update ( -- ) residual update residual width n~v+ ;

\ The rotary embedding turns each pair of a head by an angle that grows with the position.
: half ( -- u ) head-width 2/ ;
: wave ( i -- addr ) half * waves swap nth ;
: make-waves ( -- )
  {: | f^ r :}  half 0 do
    rope-base i negate s>f half s>f f/ f** position s>f f* fsincos
    r f! r 0 wave i nth 1 f>n~v  r f! r 1 wave i nth 1 f>n~v
  loop ;
: head ( i -- addr ) head-width * projected swap nth ;
: rotate ( head -- )
  dup half nth {: x y :}
  y 1 wave 2 wave half n~v*  x 1 wave 3 wave half n~v*
  x 0 wave x half n~v*  x 2 wave x half n~v-
  y 0 wave y half n~v*  y 3 wave y half n~v+ ;

\ Heads of the query share their keys and values in groups.
: keys ( layer group -- addr ) swap #groups * + 2* context-length * head-width * cache swap nth ;
: values ( layer group -- addr ) keys context-length head-width * nth ;
: remember ( head matrix -- ) position head-width * nth  head-width n~size * move ;
: attend ( layer head -- )
  {: layer h :}  h #groups #heads */  scores h context-length * nth  position 1+ {: group shares n :}
  layer group keys h head shares n head-width n~mat-vec*
  shares head-width s>f fsqrt 1/f f>n~ shares n n~scale  shares shares n n~softmax
  shares layer group values attended h head-width * nth  1 n head-width n~mat* ;
: attention ( layer -- )
  dup weights {: layer w :}  w attention-gain @ normalise
  w projections @ normed projected projected-width width project
  #heads #groups + 0 do i head rotate loop
  #groups 0 do  #heads i + head layer i keys remember  #heads #groups + i + head layer i values remember  loop
  #heads 0 layer [n:l -rot ?do dup i attend loop drop ;] parallel-for
  w attention-out @ attended update width #heads head-width * project  add-update ;

: feed-forward ( layer -- )
  weights {: w :}  w feed-gain @ normalise
  w gate-and-up @ normed gated inner-width 2* width project
  gated gated inner-width n~silu  gated gated inner-width nth gated inner-width n~v*
  w down @ gated update width inner-width project  add-update ;

\ Takes in the token at the next position.
: feed ( token -- )
  width * embeddings swap nth residual width n~size * move  make-waves
  #layers 0 do  i attention  i feed-forward  loop  1 +to position ;
\ Sets the logits of the token that follows.
: predict ( -- ) final-gain normalise  unembeddings normed logits #tokens width project ;
: likeliest ( -- token ) predict logits #tokens n~argmax ;

\ The measurement is in floats, so that it adds no error of its own.
: surprise ( token -- ) ( F: -- nats )
  predict  #tokens floats allocate throw {: token x :}  logits x #tokens n~v>f
  x logits #tokens n~argmax floats + f@ {: f: top :}
  0e #tokens 0 do  x i floats + f@ top f- fexp f+  loop fln  x token floats + f@ top f- f-  x free throw ;
: perplexity ( tokens -- ) ( F: -- r )
  dup list-size 1- {: tokens n :}  n start-text
  0e n 0 do  i tokens list@ feed  i 1+ tokens list@ surprise f+  loop  n s>f f/ fexp ;
