#include <stdlib.h>
#include "memory.h"
struct allocator allocator;
static void *system_get(size_t n, const char *file, int line) { return malloc(n); }
void use_system_allocator(struct allocator *out) { out->get = system_get; }
void *lib_array(size_t count, size_t size) { return lib_malloc(count * size); }
