/* A recursive-descent calculator whose rules call each other. */
#include <setjmp.h>
#include <stdio.h>
char text[64] = "(1+2*(3+4))*((5+6)*7+8*(9+1))+2*(3*(4+5)+6)", *cursor;
static jmp_buf handler;
static long expression(void);
static long factor(void) {
  long c = *cursor++;
  if (c == '(') { long n = expression(); if (*cursor++ != ')') _longjmp(handler, 1); return n; }
  if (c < '0' || c > '9') _longjmp(handler, 1);
  return c - '0';
}
static long term(void) { long n = factor(); while (*cursor == '*') cursor++, n *= factor(); return n; }
static long expression(void) { long n = term(); while (*cursor == '+') cursor++, n += term(); return n; }
static long calculate(void) { cursor = text; return _setjmp(handler) ? 0 : expression(); }
int main(void) {
  long total = 0;
  for (long i = 0; i < 3000000; i++) text[1] = '0' + (i & 7), total += calculate();
  printf("%ld \n", total);
}
