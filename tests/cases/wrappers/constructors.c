/* What a function stores in a block before returning it is there for every caller. */
#include <stdlib.h>
struct buffer { int *data; };
struct node { struct node *self; int *value, *fallback; struct buffer *buffer; int **inner; };
static int value, fallback, data;
static void initialise(struct node *n) { n->fallback = &fallback; }
static struct node *new_node(int *v) {
  struct node *n = malloc(sizeof *n);
  n->self = n;
  n->value = v;
  n->inner = &n->value;
  n->buffer = malloc(sizeof *n->buffer);
  n->buffer->data = &data;
  initialise(n);
  return n;
}
static void *with_callback(size_t size, void (*setup)(struct node *)) {
  void *p = malloc(size);
  setup(p);
  return p;
}
int main(void) {
  struct node *n = new_node(&value), *m = with_callback(sizeof *m, initialise);
  *n->value = 1; //? *n->value => value
  *n->fallback = 1; //? *n->fallback => fallback
  *n->buffer->data = 1; //? *n->buffer->data => data
  **n->inner = 1; //? **n->inner => value
  *m->fallback = 1; //? *m->fallback => fallback
  n->self->value = &value;
  *n->self->self->fallback = 1; //? *n->self->self->fallback => fallback
}
