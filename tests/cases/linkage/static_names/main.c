static int mine, *slot = &mine;
static int *get(void) { return slot; }
int *other_get(void), *public_get(void);
static int *declared_static(void);
extern int *declared_static(void);
int *declared_static(void) { return &mine; }
int main(void) {
  int *here = get(), *there = other_get(), *public = public_get(), *still_static = declared_static();
  *here = 1; //? *here => mine
  *there = 1; //? *there => theirs
  *public = 1; //? *public => everyones
  *still_static = 1; //? *still_static => mine
}
