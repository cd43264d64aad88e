/* A generic vector's buffer may hold the struct whose size it is told, and not one that is only allocated by name. */
#include <stdlib.h>
struct point { long y; int *x; };
struct job { int *done; long number; };
struct vector { void *items; size_t size; };
struct box { void *item; };
static int x, done;
static void start(struct vector *vector, size_t size) {
  vector->items = malloc(4 * size); //@items
  vector->size = size;
}
static void put(struct box *box, void *item) { box->item = item; }
int main(void) {
  struct vector points;
  struct box first, second;
  start(&points, sizeof(struct point));
  struct job *made = malloc(sizeof *made); //@job
  made->done = &done;
  put(&first, made);
  put(&second, points.items);
  struct point *point = second.item;
  point->x = &x; //? point->x => @items
  struct job *job = first.item;
  return *job->done; //? job->done => @job
}
