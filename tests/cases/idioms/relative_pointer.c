/* A position kept as a distance from a base, as across a reallocation. */
#include <stddef.h>
#include <stdlib.h>
struct slot { long tag; int *value; };
static int value, spare;
static char text[8], copy[8];
int main(void) {
  struct slot *stack = malloc(4 * sizeof *stack), *top = stack + 2;
  top->value = &value;
  ptrdiff_t saved = (char *)top - (char *)stack;
  struct slot *grown = realloc(stack, 64 * sizeof *stack); //@grown
  struct slot *restored = (struct slot *)((char *)grown + saved);
  restored->tag = 1; //? restored->tag => @grown
  *restored->value = 1; //? *restored->value => value
  char *cursor = text + 3, *same_place = copy + (cursor - text);
  *same_place = 1; //? *same_place => copy
  int *chosen = &spare + (cursor < text) + !cursor;
  *chosen = 1; //? *chosen => spare
}
