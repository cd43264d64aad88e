/* A fixpoint over mutual recursion, and paths of any depth. */
struct node { struct node *next; int *item; };
int a, b, c;
static int *odd(struct node *list);
static int *even(struct node *list) { return list->next ? odd(list->next) : list->item; }
static int *odd(struct node *list) { return list->next ? even(list->next) : list->item; }
static void fill(struct node *list, int *item) {
  for (; list; list = list->next) list->item = item;
}
int main(void) {
  struct node n6 = { 0, &b }, n5 = { &n6, &a }, n4 = { &n5, &a }, n3 = { &n4, &a }, n2 = { &n3, &a };
  struct node n1 = { &n2, &a }, alone = { 0, &c };
  int *end = even(&n1), *only = odd(&alone);
  *end = 1; //? *end => b !c [history best]
  *only = 1; //? *only => c [history best]
  fill(&n1, &c);
  *n6.item = 1; //? *n6.item => c []
}
