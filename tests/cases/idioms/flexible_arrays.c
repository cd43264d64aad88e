/* Data after a header: flexible, zero-length and one-element arrays, and `header + 1`. */
#include <stdlib.h>
struct pair { int *key, *value; };
struct modern { int *owner; struct pair items[]; };
struct gnu { int *owner; int *items[0]; };
struct old { int *owner; int *items[1]; };
struct bare { int *owner; };
struct raw { int *owner; _Alignas(void *) char bytes[]; };
static int owner, key, value, item;
static struct modern constant = { &owner, { { &key, &value }, { &key, &value } } };
int main(void) {
  struct modern *m = malloc(sizeof *m + 4 * sizeof *m->items);
  m->owner = &owner;
  m->items[3] = (struct pair){ &key, &value };
  *m->items[3].value = 1; //? *m->items[3].value => value
  *m->owner = 1; //? *m->owner => owner
  *constant.items[1].key = 1; //? *constant.items[1].key => key
  struct gnu *g = malloc(64);
  g->owner = &owner;
  g->items[2] = &item;
  **(g->items + 2) = 1; //? **(g->items + 2) => item
  struct old *o = malloc(64);
  o->owner = &owner;
  o->items[3] = &item;
  *o->items[3] = 1; //? *o->items[3] => item
  struct bare *b = malloc(64);
  ((struct pair *)(b + 1))->value = &value;
  *((struct pair *)((char *)b + sizeof *b))->value = 1; //? *((struct pair *)((char *)b + sizeof *b))->value => value
  *((struct pair *)&b[1])->value = 1; //? *((struct pair *)&b[1])->value => value
  struct raw *r = malloc(64);
  *(struct pair *)r->bytes = (struct pair){ &key, &value };
  *((struct pair *)r->bytes)->key = 1; //? *((struct pair *)r->bytes)->key => key !owner
}
