/* Braces left out or added, strings for arrays, and whole structs as items. */
struct inner { int *x, *y; };
struct named { char name[8]; int *value; const char *help; };
struct mixed { int sizes[2]; union { int *p; char bytes[32]; } u; struct inner in; int *last; };
static int a, b, c, d;
static struct inner rows[] = { &a, &b, &a, &b };
static struct named names[] = { "one", &a, "help", { { 't' }, &a }, { { "three" }, &a } };
static struct mixed mixed = { 1, 2, &a, &b, &c, &d };
static int *braced = { &c };
int main(void) {
  *rows[1].y = 1; //? *rows[1].y => b
  *names[2].value = 1; //? *names[2].value => a
  char first = *names[0].help; //? *names[0].help => <string>
  *mixed.u.p = 1; //? *mixed.u.p => a
  *mixed.in.y = 1; //? *mixed.in.y => c
  *mixed.last = 1; //? *mixed.last => d
  *braced = 1; //? *braced => c
  struct inner in = { &a, &b };
  struct mixed whole = { 1, 2, &c, in, &d };
  *whole.in.y = 1; //? *whole.in.y => b
  *whole.last = 1; //? *whole.last => d
  struct { struct {} nothing; int *p; } after_empty = { {}, &c };
  *after_empty.p = 1; //? *after_empty.p => c
}
