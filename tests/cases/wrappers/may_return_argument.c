/* A function that may hand back the block it was given. */
#include <stdlib.h>
#include <string.h>
static int a, b;
static void *ensure(void *old, size_t have, size_t want) { return want <= have ? old : realloc(old, want); }
static void *or_new(void *given) { return given ? given : malloc(sizeof(int)); }
static void *by_hand(void *old, size_t have, size_t want) {
  void *p = malloc(want);
  memcpy(p, old, have);
  free(old);
  return p;
}
int main(void) {
  int **block = malloc(16), **same = ensure(block, 16, 8);
  *same = &a;
  **block = 1; //? **block => a
  int *given = or_new(&b);
  *given = 1; //? *given => b []
  int **moved = by_hand(block, 16, 32);
  **moved = 1; //? **moved => a
}
