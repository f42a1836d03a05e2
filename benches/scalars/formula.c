/* Evaluates a tree whose nodes hold the function that evaluates them. */
#include <stdio.h>
#include <stdlib.h>
typedef unsigned long cell;
typedef struct node { cell (*run)(struct node *); struct node *left, *right; } node;
static cell seed = 1, x;
static cell pick(cell n) { seed = seed * 6364136223846793005 + 1442695040888963407; return (seed >> 33) % n; }
static cell evaluate(node *n) { return n->run(n); }
static cell number(node *n) { return (cell)n->left; }
static cell unknown(node *n) { return x; }
static cell sum(node *n) { cell a = evaluate(n->left); return a + evaluate(n->right); }
static cell difference(node *n) { cell a = evaluate(n->left); return a - evaluate(n->right); }
static cell product(node *n) { cell a = evaluate(n->left); return a * evaluate(n->right); }
static cell larger(node *n) { long a = evaluate(n->left), b = evaluate(n->right); return a > b ? a : b; }
static cell (*operators[])(node *) = {sum, difference, product, larger};
static node *tree(int depth) {
  node *n = malloc(sizeof *n);
  if (!depth) { n->left = (node *)pick(9); n->run = pick(2) ? number : unknown; return n; }
  n->left = tree(depth - 1); n->right = tree(depth - 1); n->run = operators[pick(4)];
  return n;
}
int main(void) {
  node *root = tree(9); cell total = 0;
  for (x = 0; x < 40000; x++) total += evaluate(root);
  printf("%ld \n", total);
}
