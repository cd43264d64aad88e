static int elsewhere;
int *platform(void) { return &elsewhere; }
