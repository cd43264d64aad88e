/* A dead block's first word links it to the next, whatever type it had. */
#include <stdlib.h>
struct message { int *body; int *sender; };
static int body, sender;
static void *unused;
static void release(void *block) { *(void **)block = unused; unused = block; }
static void *reuse(void) { void *block = unused; unused = *(void **)block; return block; }
int main(void) {
  struct message *first = malloc(sizeof *first); //@first
  struct message *second = malloc(sizeof *second); //@second
  first->sender = &sender;
  release(first);
  release(second);
  for (int i = 0; i < 2; i++) {
    struct message *again = reuse();
    again->body = &body; //? again->body => @first @second []
    if (i)
      *again->sender = 1; //? *again->sender => sender !body
  }
}
