/* A cleanup function gets the address of its variable, however the attribute is written. */
#define AUTO(f) __attribute__((__cleanup__(f)))
struct guard { int *lock, *owner; };
static int a, b, lock, owner;
static void release(void *variable) {
  **(int **)variable = 1; //? **(int **)variable => a b
}
static void unlock(struct guard *guard) {
  *guard->lock = 1; //? *guard->lock => lock
}
int main(void) {
  AUTO(release) int *first = &a;
  for (int *second AUTO(release) = &b;;) break;
  struct guard guard AUTO(unlock) = { &lock, &owner };
}
