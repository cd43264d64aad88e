/* A pointer kept in an `int`, as in Horwitz and Shapiro's introduction, or split over two. */
#include <stdint.h>
static int a, b, c;
struct halves { uint32_t low, high; };
static int pass(int word) { return word; }
static void start(unsigned high, unsigned low) {
  *(int *)((uintptr_t)high << 16 << 16 | low) = 1; //? *(int *)((uintptr_t)high << 16 << 16 | low) => c
}
int main(void) {
  int kept = (int)(intptr_t)&a, *p = (int *)(intptr_t)pass(kept);
  if (p == &a)
    *p = 1; //? *p => a
  struct halves halves = { (uintptr_t)&b, (uint64_t)(uintptr_t)&b >> 32 };
  *(int *)(uintptr_t)((uint64_t)halves.high << 32 | halves.low) = 1; //? *(int *)(uintptr_t)((uint64_t)halves.high << 32 | halves.low) => b
  start((uint64_t)(uintptr_t)&c >> 32, (uintptr_t)&c);
}
