/* A header in a folder above. */
#include "setup.h"
int connected(void) { return *shared; } //? *shared => from_lib
