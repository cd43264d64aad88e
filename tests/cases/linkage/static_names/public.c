int everyones, *slot = &everyones;
int *get(void) { return slot; }
int *declared_static(void) { return slot; }
int *public_get(void) { return get(); }
