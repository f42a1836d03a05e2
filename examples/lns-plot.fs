\ Draws the two Gaussian logarithms as SVG, from what ~+ and ~- give.
\ usage: forthlift examples/lns-plot.fs > docs/gaussian-logarithms.svg

require lns.fs
require plot.fs

1 lns-bits lshift constant octave
: octaves ( ~ -- ) ( F: -- r ) ~>log2 drop ;

\ The logarithm of 1 is 0, so adding ~1 gives log2(1 + 2^x). The logarithm of ~0 makes a gap.
: curve ( xt c-addr u -- )
  plot-line {: xt: operation :}
  octave 4 * 1+ octave -4 * do  i octaves  i ~1 operation octaves  plot-point  octave 32 / 1 max +loop ;

s" The two Gaussian logarithms" plot-title  s" x" plot-x-label
-4e 4e plot-x-range  -4e 4e plot-y-range
' ~+ s" S(x) = log2(1 + 2^x)" curve
' ~- s" D(x) = log2|1 - 2^x|" curve
.plot
