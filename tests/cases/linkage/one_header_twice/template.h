static int TARGET;
static int *get(void) { return &TARGET; }
