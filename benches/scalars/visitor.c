/* Walks an array and a search tree with iterators that take a function. */
#include <stdio.h>
#include <stdlib.h>
enum { SIZE = 4000 };
typedef struct node { long item; struct node *left, *right; } node;
static unsigned long seed = 1, total;
static long largest, odd, items[SIZE];
static node *root;
static long pick(void) { seed = seed * 6364136223846793005 + 1442695040888963407; return seed >> 44; }
static void each(long *at, long n, void (*f)(long)) { for (long i = 0; i < n; i++) f(at[i]); }
static void insert(long n, node **link) {
  while (*link) link = n < (*link)->item ? &(*link)->left : &(*link)->right;
  *link = calloc(1, sizeof(node)); (*link)->item = n;
}
static void walk(node *n, void (*f)(long)) { if (n) walk(n->left, f), f(n->item), walk(n->right, f); }
static void add(long n) { total += n; }
static void note(long n) { if (n > largest) largest = n; }
static void parity(long n) { odd += n & 1; }
static void mix(long n) { total = total * 31 ^ n; }
int main(void) {
  for (int i = 0; i < SIZE; i++) insert(items[i] = pick(), &root);
  for (int i = 0; i < 3000; i++) {
    each(items, SIZE, add); each(items, SIZE, note); each(items, SIZE, parity); each(items, SIZE, mix);
    walk(root, add); walk(root, mix);
  }
  printf("%ld %ld %ld \n", total, largest, odd);
}
