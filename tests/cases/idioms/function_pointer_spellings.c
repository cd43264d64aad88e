/* Ways to take, keep, return and call a function. */
typedef void action(void);
static void one(void) {}
static void two(void) {}
static void three(void) {}
static void four(void) {}
static void five(void) {}
static action *choose(void) { return &two; }
static void (*(*chooser(void))(void))(void) { return choose; }
static void run(action given, void other(void)) {
  given(); //? given() => three
  (*other)(); //? (*other)() => four
}
static void find(action **out) { *out = *five; }
int main(void) {
  action *p = one, *found, *(*table)[1] = &(action *[1]){ four };
  (***p)(); //? (***p)() => one
  choose()(); //? choose()() => two
  chooser()()(); //? chooser()()() => two
  run(three, four);
  find(&found);
  found(); //? found() => five
  (*table)[0](); //? (*table)[0]() => four
  for (int i = 0; i < 2; i++)
    (i ? one : five)(); //? (i ? one : five)() => one five
}
