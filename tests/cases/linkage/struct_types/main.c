#include <stdlib.h>
struct shared { int *first, *second; };
typedef struct { long size; int *data; } untagged;
struct context { int *input, *output; };
void fill(struct shared *, untagged *);
int *private_output(void);
static int in, out;
int main(void) {
  struct shared *shared = malloc(sizeof *shared);
  untagged *buffer = malloc(sizeof *buffer);
  struct context *context = malloc(sizeof *context);
  *context = (struct context){ &in, &out };
  fill(shared, buffer);
  int *theirs = private_output();
  *shared->second = 1; //? *shared->second => b
  *buffer->data = 1; //? *buffer->data => a
  *context->output = 1; //? *context->output => out
  *theirs = 1; //? *theirs => b
}
