static int theirs, *slot = &theirs;
static int *get(void) { return slot; }
int *other_get(void) { return get(); }
