struct opaque;
struct pair { int *x, *y; };
extern int *table[];
extern struct opaque state;
extern struct pair pair;
int *state_value(struct opaque *);
int main(void) {
  extern int *in_block;
  int *declared_here(), *value = state_value(&state), *result = declared_here(table[1]);
  *in_block = 1; //? *in_block => a
  *result = 1; //? *result => b
  *value = 1; //? *value => c
  *pair.y = 1; //? *pair.y => b
}
