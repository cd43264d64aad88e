/* A copy of part of a struct, to the same place or another. */
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
struct pair { int *x, *y; };
struct record { int *id; struct pair pair; int *tail; };
static int id, x, y, tail, own;
static struct record source = { &id, { &x, &y }, &tail };
int main(void) {
  struct record prefix = { .tail = &own }, suffix = { .id = &own };
  memcpy(&prefix, &source, offsetof(struct record, tail));
  *prefix.pair.y = 1; //? *prefix.pair.y => y
  *prefix.tail = 1; //? *prefix.tail => own
  memcpy(&suffix.pair, &source.pair, sizeof source - offsetof(struct record, pair));
  *suffix.tail = 1; //? *suffix.tail => tail
  *suffix.id = 1; //? *suffix.id => own
  struct pair out;
  memmove(&out, &source.pair, sizeof(struct pair));
  *out.x = 1; //? *out.x => x
  int *one;
  __builtin_memcpy(&one, &source.pair.y, sizeof one);
  *one = 1; //? *one => y
  struct record *heap = malloc(sizeof *heap);
  heap->tail = &own;
  memcpy(&heap->pair, &out, sizeof out);
  *heap->pair.y = 1; //? *heap->pair.y => y
  *heap->tail = 1; //? *heap->tail => own
}
