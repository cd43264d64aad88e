#include <stdlib.h>
struct shared { int *first, *second; };
typedef struct { long size; int *data; } untagged;
struct context { char name[24]; int *output, *input; };
static int a, b;
void fill(struct shared *shared, untagged *buffer) {
  shared->first = buffer->data = &a;
  shared->second = &b;
}
int *private_output(void) {
  struct context *context = malloc(sizeof *context);
  context->input = &a;
  context->output = &b;
  return context->output;
}
