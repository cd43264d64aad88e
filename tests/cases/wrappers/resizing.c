/* A wrapper of realloc keeps the old contents, and its callers stay apart. */
#include <stdlib.h>
static int a, b, c, d;
static void *xrealloc(void *old, size_t n) {
  void *p = old ? realloc(old, n) : malloc(n);
  if (!p) abort();
  return p;
}
static void *all_in_one(void *context, void *old, size_t n) {
  if (n == 0) { free(old); return NULL; }
  return realloc(old, n);
}
static void *(*hook)(void *, void *, size_t) = all_in_one;
static void *fresh(size_t n) { return hook(0, NULL, n); }
int main(void) {
  int **one = xrealloc(0, sizeof *one), **two = xrealloc(0, sizeof *two);
  *one = &a;
  *two = &b;
  int **larger = xrealloc(one, 64); //@larger
  two = xrealloc(two, 64);
  larger[1] = 0; //? larger[1] => @larger
  *larger[0] = 1; //? *larger[0] => a
  *two[0] = 1; //? *two[0] => b
  int **three = fresh(sizeof *three), **four = fresh(sizeof *four);
  *three = &c;
  *four = &d;
  int **moved = hook(0, three, 64);
  **moved = 1; //? **moved => c
  **four = 1; //? **four => d
}
