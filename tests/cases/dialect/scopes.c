/* Tags, typedefs, enumerators and variables that hide one another. */
struct box { int *first, *second; };
typedef struct box box;
static int a, b, c;
int *shared = &a;
static int *hides_typedef(int *box) { return box; }
int main(void) {
  box outer = { &a, &b };
  {
    struct box { int *second, *first; } inner = { &a, &b };
    *inner.first = 1; //? *inner.first => b
    *outer.first = 1; //? *outer.first => a
  }
  int *shared = hides_typedef(&b);
  {
    extern int *shared;
    *shared = 1; //? *shared => a
  }
  for (int *shared = &c; shared; shared = 0)
    *shared = 1; //? *shared => c
  *shared = 1; //? *shared => b
  {
    enum { box = 1 };
    int *list[] = { [box] = &c };
    *list[box * 1] = 1; //? *list[box * 1] => c
  }
  void *self = &self;
  *(void **)self = 0; //? *(void **)self => self
}
