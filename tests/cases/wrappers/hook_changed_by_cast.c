/* A hook that is replaced by a route which types do not show still decides whether blocks are fresh. */
#include <stdlib.h>
#include <string.h>
struct allocator { void *(*get)(size_t); };
struct replacement { void *function; };
static void *area[4];
static void *from_area(size_t n) { return area; }
static struct allocator allocator = { malloc };
static void *get(size_t n) { return allocator.get(n); }
static void overwrite(void *to, const void *from, size_t n) { memcpy(to, from, n); }
static int a;
int main(void) {
  struct replacement replacement = { (void *)from_area };
  overwrite(&allocator, &replacement, sizeof allocator);
  int **one = get(8), **two = get(8);
  *one = &a;
  **two = 1; //? **two => a
}
