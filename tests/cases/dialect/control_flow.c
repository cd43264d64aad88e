/* Pointers that move along jumps: computed goto, a switch into a loop, and longjmp. */
#include <setjmp.h>
static int a, b, c, d;
static jmp_buf recover;
static int *thrown;
static void fail(void) { thrown = &d; longjmp(recover, 1); }
int main(int argc, char **argv) {
  static const int offsets[] = { &&load - &&load, &&use - &&load };
  int *p = 0, *q = 0, *r = 0, pc = 0;
  goto *(&&load + offsets[pc++]);
use:
  *p = 1; //? *p => a
  switch (argc) {
    int *skipped;
    do {
    case 0:
      *q = 1; //? *q => b
      break;
    default:
      q = skipped = &b;
    } while (1);
  }
  for (int i = 0; i < 2; i++, r = &c) {
    if (!r) continue;
    *r = 1; //? *r => c
  }
  if (!setjmp(recover)) fail();
  *thrown = 1; //? *thrown => d
  return 0;
load:
  p = &a;
  goto *(&&load + offsets[pc++]);
}
