/* However many layers there are. */
#include <stdlib.h>
#define LAYER(name, below) static void *name(size_t n) { void *p = below(n); return p; }
LAYER(l1, malloc) LAYER(l2, l1) LAYER(l3, l2) LAYER(l4, l3) LAYER(l5, l4) LAYER(l6, l5)
LAYER(l7, l6) LAYER(l8, l7) LAYER(l9, l8) LAYER(l10, l9) LAYER(l11, l10) LAYER(l12, l11)
static int a, b;
int main(void) {
  int **one = l12(sizeof *one); //@one
  int **two = l12(sizeof *two), **three = l12(sizeof *three);
  *two = &a;
  *three = &b;
  *one = 0; //? *one => @one
  **two = 1; //? **two => a
  **three = 1; //? **three => b
}
