/* Functions that look like allocators but may return one block twice. */
#include <stdlib.h>
static int a, b, c, d;
static void *singleton(void) {
  static void *instance;
  if (!instance) instance = malloc(8);
  return instance;
}
static void *spare;
static void *recycled(size_t n) {
  void *p = spare;
  spare = 0;
  return p ? p : malloc(n);
}
static void *emergency[4];
static void *small_or_heap(size_t n) { return n <= sizeof emergency ? emergency : malloc(n); }
static void *real(size_t n) { return malloc(n); }
static void *scratch(size_t n) { static void *area[4]; return area; }
static void *(*hook)(size_t) = real;
static void *hooked(size_t n) { return hook(n); }
int main(void) {
  *(int **)singleton() = &a;
  int **again = singleton();
  **again = 1; //? **again => a
  int **first = recycled(8);
  spare = first;
  int **second = recycled(8);
  *second = &b;
  **first = 1; //? **first => b
  *(int **)small_or_heap(8) = &c;
  *(int *)emergency[0] = 1; //? *(int *)emergency[0] => c
  hook = scratch;
  int **one = hooked(8), **two = hooked(8);
  *one = &d;
  **two = 1; //? **two => d
}
