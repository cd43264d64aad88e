/* The block comes back through a parameter. */
#include <stdlib.h>
static int a, b;
static int obtain(void **out, size_t n) {
  *out = malloc(n);
  return *out ? 0 : -1;
}
static void *aligned(size_t n) {
  void *p;
  return posix_memalign(&p, 64, n) ? NULL : p;
}
int main(void) {
  int **one, **two;
  if (obtain((void **)&one, sizeof *one) || obtain((void **)&two, sizeof *two)) return 1;
  *one = &a;
  *two = &b;
  **one = 1; //? **one => a []
  **two = 1; //? **two => b []
  int *first = aligned(4); //@first
  int *second = aligned(4); //@second
  *first = 1; //? *first => @first
  *second = 1; //? *second => @second
}
