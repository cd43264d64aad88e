/* A store replaces nothing where one name stands for several places. */
#include <stdlib.h>
#include <string.h>
int a, b;
struct box { int *item; };
static struct box *make(void) { return malloc(sizeof(struct box)); }
static void nest(int **outer, int depth) {
  int *own = &a;
  if (depth) return nest(&own, depth - 1);
  own = &b;
  **outer = 1; //? **outer => a []
}
int main(int count, char **words) {
  int *row[2];
  row[0] = &a;
  row[1] = &b;
  *row[0] = 1; //? *row[0] => a []
  struct box *before = 0, *last = 0;
  for (int i = 0; i < 2; i++) {
    before = last;
    last = make();
    last->item = i ? &b : &a;
  }
  last->item = &b;
  *before->item = 1; //? *before->item => a []
  struct box boxes[2] = { { &a }, { &a } }, *second = boxes + 1;
  second->item = &b;
  *boxes->item = 1; //? *boxes->item => a []
  struct box kept = { &a }, other = { &b };
  memcpy(&kept, &other, count ? sizeof kept : 0);
  *kept.item = 1; //? *kept.item => a b
  nest(&row[0], 1);
}
