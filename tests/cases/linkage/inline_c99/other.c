#include "shared.h"
extern inline int *first(int **list);
static int c;
int *other(void) { *own_slot() = &c; return *own_slot(); }
