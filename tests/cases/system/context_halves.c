/* makecontext passes ints, so a pointer goes as two halves. glibc also passes a whole one. */
#include <stdint.h>
#include <ucontext.h>
struct task { int runs; };
static struct task split, direct;
static int whole;
static ucontext_t home, away;
static char stack[1 << 16];
static void from_halves(uint32_t low, uint32_t high) {
  struct task *task = (struct task *)((uintptr_t)low | (uintptr_t)high << 32);
  task->runs++; //? task->runs => split direct []
}
static void from_pointer(int *counter) {
  ++*counter; //? *counter => whole
}
static void prepare(void) {
  getcontext(&away);
  away.uc_stack = (stack_t){ .ss_sp = stack, .ss_size = sizeof stack };
  away.uc_link = &home;
}
static void start(struct task *task) {
  prepare();
  makecontext(&away, (void (*)(void))from_halves, 2, (uint32_t)(uintptr_t)task, (uint32_t)((uintptr_t)task >> 32));
  swapcontext(&home, &away);
}
int main(void) {
  uintptr_t word = (uintptr_t)&split;
  prepare();
  makecontext(&away, (void (*)(void))from_halves, 2, (uint32_t)word, (uint32_t)(word >> 32));
  swapcontext(&home, &away);
  start(&direct);
  prepare();
  makecontext(&away, (void (*)(void))from_pointer, 1, &whole);
  swapcontext(&home, &away);
  return !(split.runs && direct.runs && whole);
}
