/* A wrapper that puts a size before a block leaves it the struct of numbers that its caller asks for. */
#include <stdint.h>
#include <stdlib.h>
struct row { char tag; long double aligned; uintptr_t items[]; };
static void *sized(size_t size) {
  char *block = malloc(size + 16);
  *(size_t *)block = size;
  return block + 16;
}
static int cell;
static struct row *kept;
int main(void) {
  kept = sized(sizeof(struct row) + sizeof(uintptr_t));
  *(uintptr_t *)(kept + 1) = (uintptr_t)&cell;
  return *(int *)kept->items[0]; //? *(int *)kept->items[0] => cell
}
