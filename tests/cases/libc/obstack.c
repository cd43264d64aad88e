/* Objects that are cut from an obstack keep what is stored in them. */
#include <obstack.h>
#include <stdlib.h>
#define obstack_chunk_alloc malloc
#define obstack_chunk_free free
struct note { int *counter; };
static int first;
int main(void) {
  struct obstack stack;
  obstack_init(&stack);
  struct note *note = obstack_alloc(&stack, sizeof *note);
  note->counter = &first;
  ++*note->counter; //? *note->counter => first
  obstack_free(&stack, NULL);
}
