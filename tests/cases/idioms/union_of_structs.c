/* A block is made as one struct and used through a union of all kinds, as in an interpreter. */
#include <stdlib.h>
#define HEADER union object *next; char kind
struct string { HEADER; int *chars; };
struct table { HEADER; long size; int *slots; };
union object { struct { HEADER; } any; struct string string; struct table table; };
static int chars, slots;
int main(void) {
  struct string *s = malloc(sizeof(union object)); //@string
  union object *t = malloc(sizeof *t);
  s->chars = &chars;
  t->table.slots = &slots;
  t->any.next = (union object *)s;
  struct table *table = &t->table;
  *table->slots = 1; //? *table->slots => slots
  *((struct table *)t)->slots = 1; //? *((struct table *)t)->slots => slots
  table->next->any.kind = 1; //? table->next->any.kind => @string
  *table->next->string.chars = 1; //? *table->next->string.chars => chars
}
