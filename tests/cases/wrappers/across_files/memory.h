#include <stddef.h>
struct allocator { void *(*get)(size_t, const char *, int); };
extern struct allocator allocator;
void use_system_allocator(struct allocator *);
static inline void *lib_malloc(size_t n) { return allocator.get(n, __FILE__, __LINE__); }
void *lib_array(size_t count, size_t size);
