/* A header is found from a pointer to what follows it, and does not lie over that. */
#include <stdlib.h>
struct header { size_t size; int *owner; };
struct body { int *first, *second; };
static int owner, second;
static void *owned(size_t size) {
  struct header *header = malloc(sizeof *header + size);
  header->owner = &owner;
  return header + 1;
}
int main(void) {
  struct body *body = owned(sizeof *body);
  body->second = &second;
  *((struct header *)body - 1)->owner = 1; //? *((struct header *)body - 1)->owner => owner
  *((struct header *)body)[-1].owner = 1; //? *((struct header *)body)[-1].owner => owner
  *body->second = 1; //? *body->second => second
}
