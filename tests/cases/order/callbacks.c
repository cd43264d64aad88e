/* Libraries and unseen code call back, before main, in the middle of it and after. */
#include <stdlib.h>
int a, b, *sorted, *early = &a, *late, *hooked;
void run_later(void (*)(void)), run_now(void);
static int compare(const void *x, const void *y) { sorted = &b; return 0; }
__attribute__((constructor)) static void first(void) { early = &b; }
static void last(void) {
  *late = 1; //? *late => b []
}
static void hook(void) { hooked = &b; }
int main(void) {
  int row[2];
  *early = 1; //? *early => b []
  sorted = &a;
  qsort(row, 2, sizeof *row, compare);
  *sorted = 1; //? *sorted => a b
  late = &a;
  atexit(last);
  run_later(hook);
  hooked = &a;
  run_now();
  *hooked = 1; //? *hooked => a b
  late = &b;
}
