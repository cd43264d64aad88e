/* Copies whose type or size is not known where they are made. */
#include <stdlib.h>
#include <string.h>
struct pair { int *x, *y; };
struct other { int *first, *second; };
static int x, y;
static void *duplicate(const void *from, size_t size) { return memcpy(malloc(size), from, size); }
static void *(*copier)(void *, const void *, size_t) = memcpy;
int main(int argc, char **argv) {
  struct pair pair = { &x, &y }, back, indirect, many[3], counted[3];
  struct pair *copy = duplicate(&pair, sizeof pair);
  *copy->y = 1; //? *copy->y => y !x
  unsigned char buffer[64];
  memcpy(buffer + 3, &pair, sizeof pair);
  memcpy(&back, buffer + 3, sizeof back);
  *back.y = 1; //? *back.y => y []
  copier(&indirect, &pair, sizeof pair);
  *indirect.x = 1; //? *indirect.x => x []
  many[2] = pair;
  memcpy(counted, many, (argc + 2) * sizeof *many);
  *counted[2].y = 1; //? *counted[2].y => y
  struct other *retyped = malloc(sizeof *retyped);
  memcpy(retyped, copy, sizeof *copy);
  *retyped->second = 1; //? *retyped->second => y []
  int *flat[2];
  memcpy(flat, &pair, sizeof flat);
  *flat[1] = 1; //? *flat[1] => y []
}
