int a, b, c;
int *in_block = &a, *table[2] = { 0, &b };
struct opaque { int *other, *value; } state = { &a, &c };
struct pair { int *x, *y; } pair = { &a, &b };
int *state_value(struct opaque *s) { return s->value; }
int *declared_here(int *p) { return p; }
