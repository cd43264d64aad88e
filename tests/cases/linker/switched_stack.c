/* Assembly is given a stack with a forged frame, and returns into it. An atomic instruction runs nothing. */
#include <stdlib.h>
struct fiber { void **top; };
struct hook { void (*run)(int *); int *argument; };
static int work, own, stray;
static void body(int *argument) {
  *argument = 1; //? *argument => work []
  _Exit(0);
}
static void notify(int *argument) {
  *argument = 1; //? *argument => own
}
int main(void) {
  struct hook hook = { notify, &stray }, *pointer = &hook;
  __asm__ volatile("lock; orl $0, (%0)" : : "r"(pointer));
  hook.run(&own);
  struct fiber fiber = { (void **)malloc(1 << 16) + 8000 };
  *--fiber.top = (void *)body;
  *--fiber.top = &work;
  __asm__ volatile("mov (%0), %%rsp; pop %%rdi; ret" : : "r"(&fiber) : "memory");
  return 1;
}
