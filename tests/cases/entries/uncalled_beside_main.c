/* A function that nothing calls still gets answers in a program that has a main. */
static int a, b, *global = &a;
static void used(int *p) {
  *p = 1; //? *p => a
}
void unused(int *p) {
  int *local = global = &b;
  *p = 1; //? *p => <external>
  *local = 1; //? *local => b
}
int main(int argc, char **argv, char **environment) {
  used(&a);
  *global = 1; //? *global => a []
  //= andersen *global => a b
  //= best *global => a
  char *name = argv[0]; //? argv[0] => <external>
  *name = 1; //? *name => <external>
  return !environment[0]; //? environment[0] => <external>
}
