/* dlsym finds a variable by its name, and any function of the call's type by a name that is computed. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdio.h>
static int state, other;
int *setting = &other;
void command_run(int *p) {
  *p = 1; //? *p => state []
}
void unrelated(char *text) { *text = 0; }
static void *find(const char *verb) {
  char name[32];
  snprintf(name, sizeof name, "command_%s", verb);
  return dlsym(RTLD_DEFAULT, name);
}
int main(void) {
  void (*f)(int *);
  *(void **)&f = find("run");
  f(&state); //? f(&state) => command_run !unrelated
  int **found = dlsym(RTLD_DEFAULT, "set" "ting");
  **found = 1; //? **found => other []
  void (*next)(int *) = (void (*)(int *))dlsym(RTLD_NEXT, "command_run");
  if (next) next(&other); //? next(&other) => !command_run
  return !state || !other;
}
