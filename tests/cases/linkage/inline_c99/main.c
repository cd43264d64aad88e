#include "shared.h"
static int a, b;
int main(void) {
  int *list[] = { &a }, *(*address)(int **) = first, *direct = first(list);
  *direct = 1; //? *direct => a
  address(list); //? address(list) => first
  *own_slot() = &b;
  int *theirs = other(), *mine = *own_slot();
  *mine = 1; //? *mine => b
  *theirs = 1; //? *theirs => c
}
