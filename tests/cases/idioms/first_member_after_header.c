/* A struct that follows a hidden size is read through a pointer to its first member. */
#include <stdint.h>
#include <stdlib.h>
struct holder { int *first; int count; };
static int a;
static void *sized(size_t size) {
  uint64_t *block = malloc(size + 16);
  *block = size;
  return block + 2;
}
int main(void) {
  struct holder *holder = sized(sizeof *holder);
  holder->first = &a;
  int **first = (int **)holder;
  **first = 1; //? **first => a
}
