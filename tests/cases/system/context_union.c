/* A union cuts a pointer into the ints that makecontext passes, and joins them again. */
#include <ucontext.h>
union halves { void *pointer; int parts[2]; };
static int runs;
static char stack[1 << 16];
static void task(int first, int second) {
  union halves joined = { .parts = { first, second } };
  ++*(int *)joined.pointer; //? *(int *)joined.pointer => runs []
}
int main(void) {
  ucontext_t home, away;
  union halves cut = { &runs };
  getcontext(&away);
  away.uc_stack = (stack_t){ .ss_sp = stack, .ss_size = sizeof stack };
  away.uc_link = &home;
  makecontext(&away, (void (*)(void))task, 2, cut.parts[0], cut.parts[1]);
  swapcontext(&home, &away);
  return !runs;
}
