/* Structs as parameters and results, directly and through function pointers. */
struct slice { int *begin, *end; };
struct result { int error; struct slice value; int *many[3]; };
union either { int *left; long right; };
static int a, b, c, d;
static struct result wrap(struct slice s) { return (struct result){ 0, s, { [2] = &c } }; }
static int *end_of(struct slice s) { struct slice *p = &s; return p->end; }
static void scribble(struct slice s) { s.begin = &d; }
static union either make(void) { union either e = { &d }; return e; }
int main(void) {
  struct slice s = { &a, &b };
  struct result (*indirect)(struct slice) = wrap;
  *wrap(s).value.begin = 1; //? *wrap(s).value.begin => a
  *indirect(s).value.end = 1; //? *indirect(s).value.end => b
  *wrap(s).many[2] = 1; //? *wrap(s).many[2] => c
  int *end = end_of(indirect(s).value);
  *end = 1; //? *end => b
  scribble(s);
  *s.begin = 1; //? *s.begin => a
  *make().left = 1; //? *make().left => d
}
