/* Functions that only call themselves or each other are entries too. */
struct tree { struct tree *left; int size; };
void tree_clear(struct tree *tree) {
  tree->size = 1; //? tree->size => <external>
  if (tree->left) tree_clear(tree->left);
}
void visit_odd(struct tree *tree);
void visit_even(struct tree *tree) {
  tree->size = 1; //? tree->size => <external>
  visit_odd(tree->left);
}
void visit_odd(struct tree *tree) {
  tree->size = 1; //? tree->size => <external>
  if (tree->left) visit_even(tree->left);
}
