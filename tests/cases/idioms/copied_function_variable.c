/* A function pointer is copied from a variable to a member, by code that does not know its type. */
#include <string.h>
struct hooks { int count; void (*run)(void); };
static void act(void) {}
static void copy(void *to, const void *from, size_t size) { memcpy(to, from, size); }
int main(void) {
  void (*chosen)(void) = act;
  struct hooks hooks;
  copy(&hooks.run, &chosen, sizeof chosen);
  hooks.run(); //? hooks.run() => act
}
