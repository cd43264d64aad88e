/* A pointer to a struct is one to its first member, also in an array of them. */
#include <stdlib.h>
struct pair { int *first; int count; void *rest[2]; };
static int a, b, c, **kept;
static struct pair declared[3];
int main(void) {
  struct pair *element = &declared[1], *block = calloc(3, sizeof *block), *next = block + 1;
  kept = (int **)element;
  *kept = &a;
  *element->first = 1; //? *element->first => a
  *(int **)next = &b;
  *next->first = 1; //? *next->first => b []
  *(int **)(block + 2) = &c;
  *block[2].first = 1; //? *block[2].first => c []
}
