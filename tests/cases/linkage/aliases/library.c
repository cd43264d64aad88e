static int a, b, c, d;
static int *implementation(void) { return &a; }
int *public_name(void) __attribute__((alias("implementation")));
extern __typeof__(implementation) weak_name __attribute__((weak, alias("implementation")));
int *storage;
extern int *storage_alias __attribute__((alias("storage")));
void fill(void) { storage = &b; }
int *version_two(void) { return &c; }
static int *fast(void) { return &d; }
static int *(*resolve(void))(void) { return fast; }
int *dispatched(void) __attribute__((ifunc("resolve")));
