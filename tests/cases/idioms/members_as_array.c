/* Neighbouring members reached by stepping from one of them. */
struct node { int *left, *right; };
struct methods { void (*open)(void), (*read)(void), (*close)(void); };
static void do_open(void) {}
static void do_read(void) {}
static void do_close(void) {}
static int l, r, last;
int main(int argc, char **argv) {
  struct node node = { &l, &r };
  *(&node.left)[argc] = 1; //? *(&node.left)[argc] => r []
  *((int **)&node)[1] = 1; //? *((int **)&node)[1] => r []
  **(&node.right - 1) = 1; //? **(&node.right - 1) => l []
  struct methods methods = { do_open, do_read, do_close };
  for (void (**m)(void) = &methods.open; m <= &methods.close; m++)
    (*m)(); //? (*m)() => do_open do_read do_close
  int *grid[2][3] = { [1][2] = &last }, **flat = &grid[0][0];
  *flat[5] = 1; //? *flat[5] => last
}
