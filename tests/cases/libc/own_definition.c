/* The program's own function wins over the model of the same name. */
static char table[4], given[4];
static int a;
static char *index(const char *key) { return table; }
char *getenv(const char *name) { return table; }
static int *signal(int *p) { return p; }
int main(void) {
  char *entry = index(given), *value = getenv(given);
  int *same = signal(&a);
  *entry = 1; //? *entry => table
  *value = 1; //? *value => table
  *same = 1; //? *same => a
}
