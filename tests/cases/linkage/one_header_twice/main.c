#define TARGET here
#include "template.h"
int *platform(void);
int main(void) {
  int *mine = get(), *theirs = platform();
  *mine = 1; //? *mine => here
  *theirs = 1; //? *theirs => there
}
