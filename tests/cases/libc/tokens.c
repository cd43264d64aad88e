/* Positions that the library leaves in a variable, or keeps for the next call. */
#include <stdlib.h>
#include <string.h>
static char first[] = "a b", second[] = "c d", third[] = "e f", integer[] = "1x", real[] = "2.5y";
static char separators[] = " ";
int main(void) {
  strtok(first, separators);
  char *kept = strtok(NULL, separators), *state, *rest = third;
  *kept = 1; //? *kept => first
  strtok_r(second, separators, &state);
  char *resumed = strtok_r(NULL, separators, &state), *field = strsep(&rest, separators);
  *resumed = 1; //? *resumed => second
  *field = 1; //? *field => third
  *rest = 1; //? *rest => third
  struct { char *integer, *real; } ends;
  strtoull(integer, &ends.integer, 10);
  strtod(real, &ends.real);
  *ends.integer = 1; //? *ends.integer => integer
  *ends.real = 1; //? *ends.real => real
}
