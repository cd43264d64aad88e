/* The address of a member finds its way back through bytes, integers and unions. */
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
struct inner { long double pad; int *pointer; int count; };
union outer { char text[5]; struct { int tag; struct inner inner; } choice; };
struct words { int tag; uintptr_t word; };
struct table { int *slots[3]; int numbers[3]; };
static volatile size_t word_offset = offsetof(struct words, word), four = 4;
static int a, b, c, d, *number;
static uintptr_t as_word;
static char *biased;
static struct inner plain;
static struct table table;
static union outer outer;
int main(void) {
  plain.pointer = &a;
  as_word = (uintptr_t)&plain.pointer;
  int *first = *(int **)as_word;
  *first = 1; //? *first => a

  outer.choice.inner.pointer = &b;
  int *count = &outer.choice.inner.count;
  int *second = ((struct inner *)((char *)count - offsetof(struct inner, count)))->pointer;
  *second = 1; //? *second => b

  struct words *words = malloc(sizeof *words);
  words->word = (uintptr_t)&c;
  int *third = (int *)*(uintptr_t *)((char *)words + word_offset);
  *third = 1; //? *third => c

  biased = (char *)&table.slots[1] + 4;
  *(int **)(biased - 4) = &d;
  int *fourth = table.slots[1];
  *fourth = 1; //? *fourth => d

  number = (int *)((char *)&plain.pointer + 2 * four);
  *number = 1; //? *number => plain
}
