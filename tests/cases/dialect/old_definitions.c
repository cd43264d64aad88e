/* Old-style definitions: parameters declared out of order or not at all, and calls before any prototype. */
struct pair { int *x, *y; };
int a, b;
char *pick();
static apply(f, p) int (*f)(); register struct pair *p; {
  return (*f)(p->y); //? (*f)(p->y) => touch
}
touch(p) int *p; {
  *p = 1; //? *p => b
}
main(argc, argv) char **argv; {
  static struct pair pair = { &a, &b };
  auto int *p = (int *)pick(0, (char *)&a, (char *)&b);
  *p = 1; //? *p => a
  apply(touch, &pair);
  return 0;
}
char *pick(n, first, second) char *second, *first; { return first; }
