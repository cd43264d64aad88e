/* A goto runs the cleanups of just the scopes that it leaves, forwards or backwards. */
static int a, b, c, *p;
static void restore(int **old) { p = *old; }
#define SAVED __attribute__((cleanup(restore)))
#define SET(value) ({ __label__ done; goto done; done: p = value; })
int main(void) {
  int rounds = 0;
  p = &a;
again:
  *p += 1; //? *p => a [history best]
  {
    int *outer SAVED = p;
    p = &b;
    { int *inner SAVED = p; p = &c; goto within; }
  within:
    *p += 1; //? *p => b [history best]
    if (rounds++ == 0) goto again;
  }
  /* Each of these labels is its own. */
  SET(&b);
  *p += 1; //? *p => b [flow history best]
  SET(&c);
  *p += 1; //? *p => c [flow history best]
  return !(a == 2 && b == 3 && c == 1);
}
