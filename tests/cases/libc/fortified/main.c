#include <stdlib.h>
#include <string.h>
struct pair { int *x, *y; };
static int a, b, c, d, numbers[1], others[1];
static char one[8], two[8];
static int equal(const void *left, const void *right) { return 0; }
int main(void) {
  struct pair first = { &a, &b }, second = { &c, &d }, first_copy, second_copy;
  memcpy(&first_copy, &first, sizeof first);
  memcpy(&second_copy, &second, sizeof second);
  *first_copy.y = 1; //? *first_copy.y => b
  *second_copy.x = 1; //? *second_copy.x => c
  char *p = strcpy(one, "1"), *q = strcpy(two, "2");
  *p = 1; //? *p => one
  *q = 1; //? *q => two
  int *number = bsearch(&a, numbers, 1, sizeof a, equal), *other = bsearch(&a, others, 1, sizeof a, equal);
  *number = 1; //? *number => numbers
  *other = 1; //? *other => others
}
