/* Functions that reach the user only through a table are called from outside. */
struct methods { void (*write)(int *); };
static void write_plain(int *out) {
  *out = 1; //? *out => <external> []
}
static const struct methods plain = { write_plain };
const struct methods *library_methods(void) { return &plain; }
