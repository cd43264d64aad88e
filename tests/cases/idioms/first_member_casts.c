/* Up and down three levels of first members, on the stack and on the heap. */
#include <stdlib.h>
struct object { int *class; };
struct widget { struct object object; int *parent; };
struct button { struct widget widget; int *label; };
static int class, parent, label;
static void check(void *self) {
  **(int **)self = 1; //? **(int **)self => class
  *((struct object *)self)->class = 1; //? *((struct object *)self)->class => class
  *((struct widget *)self)->parent = 1; //? *((struct widget *)self)->parent => parent
  *((struct button *)self)->label = 1; //? *((struct button *)self)->label => label
}
int main(void) {
  struct button local = { { { &class }, &parent }, &label };
  check(&local.widget.object);
  struct object *made = malloc(sizeof(struct button));
  made->class = &class;
  ((struct widget *)made)->parent = &parent;
  ((struct button *)made)->label = &label;
  check(made);
  *((struct button *)made)->widget.object.class = 1; //? *((struct button *)made)->widget.object.class => class
  *((struct button *)&made->class)->widget.parent = 1; //? *((struct button *)&made->class)->widget.parent => parent
}
