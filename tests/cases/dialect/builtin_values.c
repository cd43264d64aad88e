/* Builtins that hand on an operand, and wide integers. */
#include <stdint.h>
static int a, b, c, d;
static long numbers[4];
int main(void) {
  int *likely = (int *)__builtin_expect((long)&a, 1), *aligned = __builtin_assume_aligned(&b, 4);
  *likely = 1; //? *likely => a
  *aligned = 1; //? *aligned => b
  uintptr_t end;
  if (!__builtin_add_overflow((uintptr_t)numbers, sizeof(long), &end))
    *(long *)end = 1; //? *(long *)end => numbers
  unsigned __int128 counted = (unsigned __int128)7 << 64 | (uintptr_t)&c;
  *(int *)(uintptr_t)counted = 1; //? *(int *)(uintptr_t)counted => c
  int **one = __builtin_alloca(sizeof *one), **two = __builtin_alloca(sizeof *two);
  *one = &a;
  *two = &d;
  **two = 1; //? **two => d
}
