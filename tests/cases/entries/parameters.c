/* Each pointer parameter of a function that nothing calls has memory of its own. */
struct parser { int *input, *output; struct parser *parent; };
static int a, b;
void parser_link(struct parser *one, struct parser *two, int count[], void *context) {
  one->input = &a; //? one->input => <external>
  two->input = &b;
  *one->input = 1; //? *one->input => a !b
  //= andersen *one->input => a <external>
  *two->input = 1; //? *two->input => b !a
  count[1] = 1; //? count[1] => <external>
  *(int *)context = 1; //? *(int *)context => <external>
}
void parser_walk(struct parser *parser, int ***deep) {
  *parser->parent->parent->output = 1; //? *parser->parent->parent->output => <external>
  ***deep = 1; //? ***deep => <external>
}
