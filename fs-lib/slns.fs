\ Signed logarithmic numbers of 16 bits, in the layout of xlnscpp.
require lns/formats.fs  get-current >order  #8 #7 lns-format: s  previous
