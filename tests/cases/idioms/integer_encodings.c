/* Pointers under arithmetic that can be undone. */
#include <stdint.h>
static int a, b, c, d, e, f;
static uintptr_t secret = 0x5bd1e995;
union boxed { double number; uint64_t bits; };
int main(void) {
  uintptr_t mangled = (uintptr_t)&a ^ secret, hidden = ~(uintptr_t)&b;
  *(int *)(mangled ^ secret) = 1; //? *(int *)(mangled ^ secret) => a
  *(int *)~hidden = 1; //? *(int *)~hidden => b
  intptr_t negated = -(intptr_t)&c;
  *(int *)-negated = 1; //? *(int *)-negated => c
  uint64_t packed = (uint64_t)(uintptr_t)&d << 16 | 42;
  *(int *)(uintptr_t)(packed >> 16) = 1; //? *(int *)(uintptr_t)(packed >> 16) => d
  uintptr_t stepped = (uintptr_t)&e;
  stepped += 7, stepped |= 1, stepped -= 4, stepped &= ~(uintptr_t)3;
  *(int *)stepped = 1; //? *(int *)stepped => e
  union boxed in = { .bits = 0x7ffc000000000000 | (uintptr_t)&f }, out = in;
  *(int *)(uintptr_t)(out.bits & 0xffffffffffff) = 1; //? *(int *)(uintptr_t)(out.bits & 0xffffffffffff) => f
}
