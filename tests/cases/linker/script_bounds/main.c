/* A linker script names the bounds of tables. They are declared as arrays, as single entries and as bytes. */
#include "tables.h"
extern struct driver drivers_begin[], drivers_end[];
extern int (*first_step)(void), (*last_step)(void);
extern char options_area[], options_limit[];
static struct driver *const levels[] = { drivers_begin, drivers_end };
static int bus;
int main(void) {
  for (struct driver *driver = levels[0]; driver < levels[1]; driver++)
    driver->probe(&bus); //? driver->probe(&bus) => probe_disk probe_net !start_clock
  for (int (**step)(void) = &first_step; step < &last_step; step++)
    (*step)(); //? (*step)() => start_clock !probe_disk
  for (char *at = options_area; at < options_limit; at += sizeof(struct option)) {
    struct option *option = (struct option *)at;
    *option->value = 1; //? *option->value => verbose !unrelated
  }
  return use_cache() + (bus != 1);
}
