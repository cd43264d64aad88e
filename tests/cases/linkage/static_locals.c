/* Static and thread-local variables of one name, in different functions and blocks. */
static int a, b, c, d;
static _Thread_local int *slot = &d;
static int *one(void) { static int *slot = &a; return slot; }
static int *two(int inner) {
  static __thread int *slot = &b;
  if (inner) {
    static int *slot = &c;
    *slot = 1; //? *slot => c
  }
  return slot;
}
int main(void) {
  int *first = one(), *second = two(1);
  *first = 1; //? *first => a
  *second = 1; //? *second => b
  *slot = 1; //? *slot => d
}
