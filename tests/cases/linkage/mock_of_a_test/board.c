static int real, plain;
__attribute__((weak)) int *sensor(void) { return &real; }
__attribute__((weak)) int *clock_source(void) { return &plain; }
