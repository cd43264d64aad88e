struct driver { void (*probe)(int *); };
struct option { long letter; int *value; };
#define IN(name) __attribute__((used, section(name)))
int use_cache(void);
