/* Loops, goto, switch, and calls that do not return. */
#include <stdlib.h>
int a, b, c;
static void die(void) { exit(1); }
int main(int count, char **words) {
  int *p = &a, *q = &a;
again:
  *p = 1; //? *p => a b [flow history best]
  p = &b;
  if (count--) goto again;
  *p = 1; //? *p => b [flow history best]
  switch (count) {
  case 0: p = &a;
  case 1: q = p; break;
  default: q = &c; die();
  }
  *q = 1; //? *q => a b [flow history best]
  do {
    p = &c;
    if (count) continue;
    p = &a;
  } while (count++);
  *p = 1; //? *p => a c [flow history best]
}
