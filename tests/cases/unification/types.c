/* Fields are not told apart, but an answer leaves out what cannot have its type, and a count holds no pointer. */
static struct list { struct list *next; char *name; } node;
static struct clock { double seconds; long *zone; } now;
struct pair { int *first, *second, count; } both, other;
int x, y, z;
static void touch(void *any, int is_list) {
  if (is_list)
    ((struct list *)any)->name = 0; //? ((struct list *)any)->name => node [steensgaard one-level andersen best]
}
int main(void) {
  touch(&node, 1), touch(&now, 0);
  both.first = &x, both.second = &y, other.first = &z;
  other.count = both.count;
  *both.first = 1; //? *both.first => x
                   //= steensgaard *both.first => x y
                   //= one-level *both.first => x y
  return *other.first; //? *other.first => z [steensgaard one-level andersen best]
}
