library: ./libtrivial.so
extern: long trivial(long total, long next);
include calls.fs
