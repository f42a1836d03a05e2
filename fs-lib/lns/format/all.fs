\ The template of a format. Its helpers go into a word list of their own.
[undefined] word: [if] require ../formats.fs \\\ [then] \ by itself, a part of the template defines nothing

include layout.fs
include conversions.fs
include gaussian-logarithms.fs
include arithmetic.fs
include arrays.fs
include array-conversions.fs
include sums.fs
include matrices.fs
include networks.fs
