/* An entry is one object, by its name and through its table. A function may hold one too. */
struct counter { int *value; };
static int before, after, inner;
static struct counter named __attribute__((used, section("counters"))) = { &before };
extern struct counter __start_counters[], __stop_counters[];
void never_called(void) {
  static struct counter own __attribute__((used, section("counters"))) = { &inner };
}
int main(void) {
  int sum = *__stop_counters[-1].value; //? *__stop_counters[-1].value => before inner []
  named.value = &before;
  for (struct counter *counter = __start_counters; counter < __stop_counters; counter++)
    counter->value = &after; //? counter->value => named own
  ++*named.value; //? *named.value => after []
  return sum + !after;
}
