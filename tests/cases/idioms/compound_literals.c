/* Each compound literal is an object of its own. */
struct options { int *input, *output; };
struct menu { struct menu *child; int **items; };
#define OPEN(...) open_with(&(struct options){ __VA_ARGS__ })
static int a, b, c, d;
static struct menu *root = &(struct menu){ .child = &(struct menu){ .items = (int *[]){ &c, 0 } } };
static void open_with(const struct options *options) {
  *options->output = 1; //? *options->output => b
}
int main(void) {
  OPEN(.output = &b, .input = &a);
  *root->child->items[0] = 1; //? *root->child->items[0] => c
  struct options *one = &(struct options){ &a }, *two = &(struct options){ &d };
  one->output = &c;
  *two->input = 1; //? *two->input => d
  *one->output = 1; //? *one->output => c
  int **scalar = &(int *){ &d };
  **scalar = 1; //? **scalar => d
}
