/* Unseen code knows the struct that it is given, and neither what that lies in nor what a `void *` in it leads to. */
struct stream { int *state; void *opaque; };
struct reader { struct stream stream; int *own; };
struct context { int *secret; };
void unseen_run(struct stream *), unseen_register(void (*)(void *), void *), unseen_fill(void *, unsigned long);
static int a, b, c;
static void called(void *given) {
  *((struct context *)given)->secret = 1; //? *((struct context *)given)->secret => c !a
}
int main(void) {
  struct context inside = { &b }, beside = { &c }, filled = { 0 };
  struct reader reader = { { 0, &inside }, &a };
  unseen_run(&reader.stream);
  unseen_register(called, &beside);
  unseen_fill(&filled, sizeof filled);
  *reader.stream.state = 1; //? *reader.stream.state => <external> !a !b
  *reader.own = 1; //? *reader.own => a
  *inside.secret = 1; //? *inside.secret => b
  *filled.secret = 1; //? *filled.secret => <external> !a !b
}
