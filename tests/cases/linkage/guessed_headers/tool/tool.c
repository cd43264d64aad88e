/* Headers beside other sources, in another `include`, and in the root with the name of one of the system's. */
#include "setup.h"
#include <vendored.h>
#include "error.h"
int main(int count, char **words) {
  int *p = count == 1 ? &CHOSEN : count == 2 ? &vendored : &last_error;
  return *p; //? *p => from_lib vendored last_error
}
