/* A wrapper that keeps the size before the block, or aligns it. */
#include <stdint.h>
#include <stdlib.h>
struct job { int *input, *output; };
static int a, b, c;
static void *sized(size_t n) {
  int64_t *p = malloc(n + 8);
  if (p) *p++ = n;
  return p;
}
static void *resized(void *old, size_t n) {
  int64_t *p = realloc((int64_t *)old - 1, n + 8);
  p[0] = n;
  return &p[1];
}
static void *rounded(size_t n) { return (void *)(((uintptr_t)malloc(n + 63) + 63) & ~(uintptr_t)63); }
int main(void) {
  struct job *one = sized(sizeof *one); //@one
  struct job *two = sized(sizeof *two);
  one->input = &a; //? one->input => @one
  one->output = &b;
  two->input = &c;
  *one->input = 1; //? *one->input => a
  struct job *grown = resized(one, 2 * sizeof *one);
  *grown->output = 1; //? *grown->output => b
  int *aligned = rounded(4); //@aligned
  *aligned = 1; //? *aligned => @aligned
}
