/* Address constants: into members and elements, to the object itself, and to later definitions. */
struct node { struct node *next; int *value; };
struct pair { int *x, *y; };
static int a, b, numbers[4];
static struct node second, first = { &second, &a }, second = { &first, &b };
static struct node ring = { &ring, numbers + 2 };
static struct pair pairs[2] = { [1] = { &a, &b } };
static int **member = &pairs[1].y, **arrow = &(pairs + 1)->x;
static unsigned long word = (unsigned long)&numbers[1];
static int *conditional = sizeof(int) > 1 ? &a : &b;
static int *counter(void) {
  static int count, *address = &count;
  return address;
}
int main(void) {
  *first.next->value = 1; //? *first.next->value => b
  *ring.next->next->value = 1; //? *ring.next->next->value => numbers
  **member = 1; //? **member => b
  **arrow = 1; //? **arrow => a
  *(int *)word = 1; //? *(int *)word => numbers
  *conditional = 1; //? *conditional => a []
  int *count = counter();
  *count = 1; //? *count => count
}
