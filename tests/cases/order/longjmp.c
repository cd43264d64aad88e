/* Control comes back to a setjmp with what was written on the way to the longjmp. */
#include <setjmp.h>
int a, b, *global;
static jmp_buf start;
static void fail(void) {
  global = &b;
  longjmp(start, 1);
}
int main(void) {
  int *volatile local = &a;
  global = &a;
  if (setjmp(start)) {
    *global = 1; //? *global => b []
    return *local; //? *local => b []
  }
  local = &b;
  fail();
  global = local = &a;
}
