\ The template of a format. Its helpers go into a word list of their own.
[undefined] lns-template [if] require ../formats.fs [then] lns-template

include layout.fs
include conversions.fs
include gaussian-logarithms.fs
include arithmetic.fs
include arrays.fs
include array-conversions.fs
include sums.fs
include tiles.fs
include matrices.fs
include networks.fs
