int real;
int *lookup(void) { return &real; }
