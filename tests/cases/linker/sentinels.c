/* A walk starts at an entry that the code names, or at one that takes no room, and comes to the others. */
struct test { int (*run)(void); struct test *self; };
struct command { long letter; int (*run)(void); };
#define IN(name) __attribute__((used, aligned(8), section(name)))
static int adds(void) { return 0; }
static int lists(void) { return 0; }
static int boots(void) { return 0; }
static int nothing(void) { return 0; }
static struct test first IN("tests") = { nothing }, adding IN("tests") = { adds }, last IN("tests") = { nothing };
static int (*const first_step)(void) IN(".steps.0") = nothing, (*const step)(void) IN(".steps.1") = boots;
static int (*const last_step)(void) IN(".steps.2") = nothing;
static struct command list IN(".commands.1") = { 'l', lists };
static unsigned char received[8] __attribute__((section(".buffers"))), sent[8] IN(".buffers");
int main(void) {
  static char start[0] IN(".commands.0"), end[0] IN(".commands.2");
  for (struct test *test = &first + 1; test < &last; test++)
    test->run(); //? test->run() => adds !lists !boots
  for (int (*const *own)(void) = &first_step; own < &last_step; own++)
    (*own)(); //? (*own)() => boots !adds
  for (struct command *command = (struct command *)start; command < (struct command *)end; command++)
    command->run(); //? command->run() => lists !adds
  unsigned char *byte = received;
  first.self = &first;
  return *byte; //? *byte => received
}
