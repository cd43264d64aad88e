/* A constant index selects a row, however it is spelled. A range, a loop and a computed index select none. */
static void open_it(void) {}
static void read_it(void) {}
static void refuse(void) {}
enum { OPEN, READ, COUNT };
struct row { const char *name; void (*run)(void); };
static const struct row rows[COUNT] = { { "open", open_it }, { "read", read_it } };
static void (*ranged[4])(void) = { [0 ... 2] = refuse, read_it };
int main(int argc, char **argv) {
  const struct row *second = rows + READ;
  rows[OPEN].run(); //? rows[OPEN].run() => open_it [best]
  rows->run(); //? rows->run() => open_it [best]
  second->run(); //? second->run() => read_it [best]
  ranged[1](); //? ranged[1]() => refuse []
  ranged[3](); //? ranged[3]() => read_it []
  for (const struct row *row = rows; row < rows + COUNT; row++) row->run(); //? row->run() => open_it read_it
}
