/* The __sync and __atomic builtins. */
#include <stdint.h>
#define ORDER __ATOMIC_SEQ_CST
struct slots { int *one, *two, *three, *four, *five; uintptr_t word; };
static int a, b, c, d, e, f;
static void *swap(void *volatile *slot, void *value) {
  void *old;
  __atomic_exchange(slot, &value, &old, ORDER);
  return old;
}
int main(void) {
  struct slots s = { 0 };
  __sync_bool_compare_and_swap(&s.one, 0, &a);
  int *first = __sync_val_compare_and_swap(&s.one, 0, 0);
  *first = 1; //? *first => a
  (void)__sync_lock_test_and_set(&s.two, &b);
  int *second = __sync_fetch_and_add(&s.two, 0);
  *second = 1; //? *second => b
  swap((void **)&s.three, &c);
  int *third = swap((void **)&s.three, 0);
  *third = 1; //? *third => c
  int *none = 0, *desired = &d, *fourth;
  __atomic_compare_exchange(&s.four, &none, &desired, 0, ORDER, ORDER);
  __atomic_load(&s.four, &fourth, ORDER);
  *fourth = 1; //? *fourth => d
  int *empty = 0;
  __atomic_compare_exchange_n(&s.five, &empty, &e, 0, ORDER, ORDER);
  *s.five = 1; //? *s.five => e
  uintptr_t sum = __atomic_add_fetch(&s.word, (uintptr_t)&f, ORDER);
  *(int *)sum = 1; //? *(int *)sum => f
}
