#define TARGET there
#include "template.h"
int *platform(void) { return get(); }
