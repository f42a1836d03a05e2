#include <stdio.h>

long trivial(long total, long next);

int main(void) {
  long total = 0;
  for (long i = 0; i < 200000000; i++) total = trivial(total, i);
  printf("%ld \n", total);
}
