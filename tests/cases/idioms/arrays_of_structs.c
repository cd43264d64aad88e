/* Elements are merged; their members are not. */
#include <stdlib.h>
struct entry { int *key; int *value; };
struct map { int *fallback; struct entry buckets[4][2]; int *guard; };
static int key, value, fallback, guard;
static struct map map = { .fallback = &fallback, .guard = &guard };
int main(int argc, char **argv) {
  map.buckets[argc][1].key = &key;
  (*(map.buckets + 1) + argc)->value = &value;
  *map.buckets[1][argc].key = 1; //? *map.buckets[1][argc].key => key
  struct entry (*row)[2] = &map.buckets[1], *end = *row + 2;
  *(*row)[1].value = 1; //? *(*row)[1].value => value
  *end[-1].value = 1; //? *end[-1].value => value
  *argc[*row].key = 1; //? *argc[*row].key => key
  *map.fallback = 1; //? *map.fallback => fallback
  *map.guard = 1; //? *map.guard => guard
  struct entry *heap = calloc(8, sizeof *heap), *cursor = heap;
  heap[5].key = &key;
  heap[5].value = &value;
  while (!cursor->key) cursor++;
  *cursor->value = 1; //? *cursor->value => value
  struct entry sized[argc + 1];
  sized[argc] = *cursor;
  *sized[1].key = 1; //? *sized[1].key => key
}
