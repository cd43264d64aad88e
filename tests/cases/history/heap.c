/* Blocks from a constructor, and an answer inside a function, which its callers make concrete. */
#include <stdlib.h>
struct box { int *item; };
int a, b, c;
static struct box *boxed(int *item) {
  struct box *box = malloc(sizeof *box);
  if (!box) abort();
  box->item = item;
  return box;
}
static void use(struct box *box) {
  *box->item = 1; //? *box->item => c [history best]
}
int main(void) {
  struct box *one = boxed(&a), *two = boxed(&b);
  *one->item = 1; //? *one->item => a [history best]
  two->item = &c;
  use(two);
}
