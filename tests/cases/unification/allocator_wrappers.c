/* A block is named at the outermost call, and a wrapper that only looks at its blocks does not unify them. */
#include <stdlib.h>
static void *from_heap(size_t size) { return malloc(size); }
static void *(*hook)(size_t) = from_heap;
static void *cleared(size_t size) {
  char *block = hook(size);
  *block = 0; //? *block => @p @q []
  return block;
}
int x, y;
int main(void) {
  int **p = cleared(sizeof *p); //@p
  int **q = cleared(sizeof *q); //@q
  *p = &x; //? *p => @p [steensgaard one-level andersen best]
  *q = &y; //? *q => @q [steensgaard one-level andersen best]
  return **p; //? **p => x [steensgaard one-level andersen best]
}
