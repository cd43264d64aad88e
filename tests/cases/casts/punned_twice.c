/* A pointer that a union has given back as a word is a pointer again, and may go the same way once more. */
#include <stdint.h>
union slot { int *pointer; uintptr_t word; };
static int cell;
static union slot first, second;
int main(void) {
  first.pointer = &cell;
  second.pointer = (int *)first.word;
  return *(int *)second.word; //? *(int *)second.word => cell
}
