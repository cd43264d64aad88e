/* Code that exists only after preprocessing. */
#define COMMANDS(X) X(start) X(stop)
#define DEFINE(name) static void do_##name(void) {} static void undo_##name(void) {}
#define ENTRY(name) { #name, do_##name, undo_##name },
#define LAST(first, ...) (first __VA_OPT__(, __VA_ARGS__))
#define SET(target, rest...) target = (0, ##rest)
#define next next
COMMANDS(DEFINE)
static const struct { const char *name; void (*run)(void), (*undo)(void); } commands[] = { COMMANDS(ENTRY) };
static int a, b;
#if defined COMMANDS && __has_include(<stddef.h>) && !__has_include("absent.h")
static int *configured = &a;
#else
static int *configured = &b;
#endif
int main(void) {
  for (int i = 0; i < 2; i++)
    commands[i].undo(); //? commands[i].undo() => undo_start undo_stop
  int *next = LAST(&a, &b), *set, *digraphs<:1:> = <% &a %>;
  SET(set, &b);
  *next = 1; //? *next => b
  *set = 1; //? *set => b
  *digraphs[0] = 1; //? *digraphs[0] => a
  *configured = 1; //? *configured => a
}
