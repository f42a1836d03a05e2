/* The library that the programs beside it call. */
long trivial(long total, long next) { return total + next; }
