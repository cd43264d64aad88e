/* A function that the library itself calls gets its callers' arguments. */
static int fallback;
static void clear(int *p) {
  *p = 1; //? *p => fallback <external>
}
static void only_inside(int *p) {
  *p = 1; //? *p => fallback
}
void library_reset(int *given) {
  clear(given);
  clear(&fallback);
  only_inside(&fallback);
}
