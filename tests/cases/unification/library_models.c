/* Each call has its own copy of a model, so two calls of one function unify nothing. */
#include <stdlib.h>
#include <string.h>
char first[8], second[8];
int x, y;
int main(void) {
  char *a = strchr(first, 0), *b = strchr(second, 0);
  *a = 0; //? *a => first [steensgaard one-level andersen best]
  *b = 0; //? *b => second [steensgaard one-level andersen best]
  int **p = malloc(sizeof *p); //@p
  int **q = malloc(sizeof *q); //@q
  *p = &x, *q = &y; //? *p => @p [steensgaard one-level andersen best]
  int **grown = realloc(q, 2 * sizeof *q); //@grown
  return **grown; //? **grown => y [steensgaard one-level andersen best]
}
