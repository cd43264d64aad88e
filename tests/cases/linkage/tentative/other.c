#include "shared.h"
int a, b, *initialised = &b;
void assign(void) { assigned = &a; }
