/* <stdatomic.h>, and plain use of atomic objects. */
#include <stdatomic.h>
#include <stdint.h>
struct pair { int *x, *y; };
static int a, b, c, d, e, numbers[4];
static _Atomic(int *) stored, swapped = &b, compared = &c, cursor = numbers;
static int *_Atomic plain;
static atomic_uintptr_t word;
static _Atomic struct pair both;
int main(void) {
  atomic_store_explicit(&stored, &a, memory_order_release);
  int *loaded = atomic_load(&stored), *old = atomic_exchange(&swapped, 0), *expected = 0;
  *loaded = 1; //? *loaded => a
  *old = 1; //? *old => b
  atomic_compare_exchange_strong(&compared, &expected, 0);
  *expected = 1; //? *expected => c
  int *before = atomic_fetch_add(&cursor, sizeof(int));
  *before = 1; //? *before => numbers
  plain = &d;
  *plain = 1; //? *plain => d
  atomic_init(&word, 1);
  atomic_fetch_or(&word, (uintptr_t)&e);
  *(int *)(word & ~(uintptr_t)1) = 1; //? *(int *)(word & ~(uintptr_t)1) => e
  atomic_store(&both, ((struct pair){ &a, &b }));
  struct pair seen = atomic_load(&both);
  *seen.y = 1; //? *seen.y => b
}
