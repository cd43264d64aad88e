/* Anonymous structs and unions, nested, assigned and designated. */
struct event {
  int kind;
  struct { int *source, *target; };
  union {
    struct { int *key, *modifiers; };
    struct { int *button; } mouse;
  };
  int *user;
};
static int a, b, c, d, e;
int main(void) {
  struct event event = { .target = &b, .modifiers = &d, &e }, *p = &event;
  p->source = &a;
  p->key = &c;
  *event.source = 1; //? *event.source => a
  *p->target = 1; //? *p->target => b
  *p->mouse.button = 1; //? *p->mouse.button => c
  *p->modifiers = 1; //? *p->modifiers => d
  *p->user = 1; //? *p->user => e
  struct event listed = { 1, { &a, &b }, { { &c, &d } }, &e };
  *listed.modifiers = 1; //? *listed.modifiers => d
}
