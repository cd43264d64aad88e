/* A pointer travels as two 32-bit numbers, as makecontext requires. */
#include <stdint.h>
static int task, other;
static void start(uint32_t low, uint32_t high) {
  int *given = (int *)((uintptr_t)high << 32 | low);
  *given = 1; //? *given => task
}
static void launch(uintptr_t word) { start((uint32_t)word, word >> 32); }
int main(void) {
  int *unrelated = &other;
  launch((uintptr_t)&task);
  return *unrelated;
}
