/* A comparison sees the array and the key of its own call. */
#define _GNU_SOURCE
#include <search.h>
#include <stdlib.h>
struct command { int *name; void (*run)(void); };
static void run(void) {}
static int name, wanted, context, item, numbers[2];
static struct command commands[] = { { &name, run }, { &name, run } };
static int by_name(const void *left, const void *right) {
  const struct command *command = right;
  return *command->name; //? *command->name => name
}
static int find(const void *key, const void *element) {
  int sum = *(const int *)key; //? *(const int *)key => wanted
  return sum + !((const struct command *)element)->run; //? ((const struct command *)element)->run => commands
}
static int with_context(const void *left, const void *right, void *extra) {
  int sum = *(const int *)left; //? *(const int *)left => numbers
  return sum + *(int *)extra; //? *(int *)extra => context
}
static int equal(const void *left, const void *right) { return 0; }
static void sort_with(int (*compare)(const void *, const void *)) { qsort(commands, 2, sizeof *commands, compare); }
int main(void) {
  sort_with(by_name);
  struct command *found = bsearch(&wanted, commands, 2, sizeof *commands, find);
  found->run(); //? found->run() => run
  qsort_r(numbers, 2, sizeof *numbers, with_context, &context);
  void *tree = NULL;
  tsearch(&item, &tree, equal);
  int **node = tfind(&wanted, &tree, equal);
  **node = 1; //? **node => item
}
