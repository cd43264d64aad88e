/* GNU nested functions see their parent's variables and can be passed on. */
static int a, b;
static void apply(void (*visit)(int *)) {
  visit(&b); //? visit(&b) => keep
}
int main(void) {
  int *outer = &a, *kept;
  auto int *get(void);
  void keep(int *item) { kept = item; }
  int *get(void) { return outer; }
  apply(keep);
  int *got = get();
  *got = 1; //? *got => a
  *kept = 1; //? *kept => b
}
