/* A store under one name of a variable is seen under its others, in order. */
static int a, b;
static int *one;
extern int *two __attribute__((alias("one")));
static int *three __attribute__((alias("two")));
int main(void) {
  one = &a;
  three = &b;
  *one += 1; //? *one => b []
  int **p = &two;
  *p = &a; //? *p => one
  *three += 1; //? *three => a []
  return a + b != 2;
}
