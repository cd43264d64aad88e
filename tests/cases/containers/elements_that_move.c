/* Whatever moves an element to another index is followed. */
#include <stdlib.h>
#include <string.h>
static int a = 2, b = 1, c, d;
static int by_value(const void *x, const void *y) { return **(int *const *)x - **(int *const *)y; }
static void shift(int **all, int count) { memmove(all, all + 1, count * sizeof *all); }
static int last(int **all) { while (all[1]) all++; return **all; } //? **all => d []
struct row { int *value; };
static struct row rows[] = { { &c }, { &a }, { &b } };
struct two { int *first, *second; };
int main(void) {
  int *sorted[] = { &a, &b }, *shifted[] = { &a, &c }, *copied[2], *source[] = { &b, &d };
  int *many[] = { &a, &a, &a, &a, &a, &a, &a, &a, &a, &a, &d, 0 };
  qsort(sorted, 2, sizeof *sorted, by_value);
  *sorted[0] += 0; //? *sorted[0] => b []
  int **found = bsearch(&sorted[1], sorted, 2, sizeof *sorted, by_value);
  **found += 0; //? **found => a []
  shift(shifted, 1);
  *shifted[0] = 0; //? *shifted[0] => c []
  memcpy(copied, source, sizeof copied);
  *copied[1] += 0; //? *copied[1] => d []
  struct two both;
  memcpy(&both, source, sizeof both);
  *both.second = 0; //? *both.second => d []
  qsort(rows + (c + 1), 2, sizeof *rows, by_value);
  *rows[1].value = 0; //? *rows[1].value => b []
  return last(many);
}
