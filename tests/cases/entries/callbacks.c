/* The user's functions are unseen code: they may write through and return what they are given. */
static int own, private;
static void by_default(int **slot) {}
static void (*handler)(int **) = by_default;
void library_set_handler(void (*given)(int **)) { handler = given; }
void library_run(int *(*make)(void)) {
  int *slot = &own, *untouched = &private, *made = make();
  handler(&slot); //? handler(&slot) => by_default <external>
  *slot = 1; //? *slot => own <external> !private
  *made = 1; //? *made => <external> !private
  *untouched = 1; //? *untouched => private
}
