#include "shared.h"
static int c, *repeated;
static int *repeated = &c;
static int *repeated;
int main(void) {
  assign();
  *assigned = 1; //? *assigned => a
  *initialised = 1; //? *initialised => b
  *repeated = 1; //? *repeated => c
}
