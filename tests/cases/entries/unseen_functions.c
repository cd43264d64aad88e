/* Unseen code may keep, return, write through and call what it is given, and nothing else. */
struct request { int *buffer; void (*done)(int *); };
void unseen_keep(void *), *unseen_fetch(void), unseen_fill(int **), unseen_submit(struct request *);
static int kept, buffer, private, *set_by_callback;
static void done(int *argument) {
  *argument = 1; //? *argument => buffer <external> !private
  set_by_callback = argument;
}
int main(void) {
  unseen_keep(&kept);
  int *fetched = unseen_fetch(), *filled, *untouched = &private;
  *fetched = 1; //? *fetched => kept <external> !private
  unseen_fill(&filled);
  *filled = 1; //? *filled => kept <external> !private
  struct request request = { &buffer, done };
  unseen_submit(&request);
  *set_by_callback = 1; //? *set_by_callback => buffer !private
  *untouched = 1; //? *untouched => private
}
