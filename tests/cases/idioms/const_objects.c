/* A store through a pointer cannot be meant for a constant. */
struct table { int *slot; };
static int a, b;
static const struct table defaults[] = { { &a } };
static const int *changeable = &a;
static struct table custom;
int main(int argc, char **argv) {
  struct table *chosen = argc > 1 ? &custom : (struct table *)defaults;
  if (argc > 1) chosen->slot = &b;
  *defaults[0].slot = 1; //? *defaults[0].slot => a
  const int **through = &changeable;
  if (argc > 2) *through = &b;
  return *changeable; //? *changeable => a b
}
