#include "memory.h"
int main(void) {
  use_system_allocator(&allocator);
  int *one = lib_malloc(4); //@one
  int *many = lib_array(2, 4); //@many
  *one = 1; //? *one => @one
  many[1] = 1; //? many[1] => @many
}
