/* The address of a variable that comes out of a `void *` is for that variable's class of scalar. */
#include <stdint.h>
struct option { void *variable; };
static void start(void) {}
static char text[4], *name;
static void (*action)(void);
static struct option options[] = { { &name }, { &action } };
int main(int count, char **words) {
  *(char **)options[count - 1].variable = text; //? *(char **)options[count - 1].variable => name
  *(void (**)(void))options[count].variable = start; //? *(void (**)(void))options[count].variable => action
  action(); //? action() => start
  return *name; //? *name => text
}
