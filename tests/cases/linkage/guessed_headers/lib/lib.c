#include "setup.h"
int from_lib, *shared;
#include "part.c"
