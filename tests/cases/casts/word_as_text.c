/* An address inside a struct that is kept as a word comes back as the `char *` beside that word. */
#include <stdint.h>
#include <stdlib.h>
struct job { int number, *done; };
union count { char small; uintptr_t word; };
static union { uintptr_t word; char *text; } slot;
static uintptr_t *kept;
static int done;
int main(void) {
  struct job job = { 0, &done };
  slot.word = (uintptr_t)((char *)&job + 4);
  *((struct job *)(slot.text - 4))->done = 1; //? *((struct job *)(slot.text - 4))->done => done
  union count *count = malloc(sizeof *count); //@count
  kept = (uintptr_t *)count;
  *kept = 1; //? *kept => @count
}
