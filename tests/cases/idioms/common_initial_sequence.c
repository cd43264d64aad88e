/* Unrelated struct types that start alike, whatever their members are called. */
#include <stdlib.h>
#define NODE_FIELDS int kind; int *position; int *type
struct node { NODE_FIELDS; };
struct call { NODE_FIELDS; int *callee; };
struct literal { NODE_FIELDS; double value; };
struct public_view { int kind; void *opaque; const int *type; };
struct storage { int kind; void *space[3]; };
static int position, type, callee;
int main(void) {
  struct call *call = malloc(sizeof *call);
  struct node *node = (struct node *)call;
  node->position = &position;
  call->type = &type;
  call->callee = &callee;
  *call->position = 1; //? *call->position => position
  *node->type = 1; //? *node->type => type
  *((struct literal *)node)->type = 1; //? *((struct literal *)node)->type => type
  *(int *)((struct public_view *)call)->opaque = 1; //? *(int *)((struct public_view *)call)->opaque => position
  struct literal local = { 0, &position, &type };
  struct node sliced = *(struct node *)&local;
  *sliced.type = 1; //? *sliced.type => type
  struct storage storage;
  ((struct call *)&storage)->callee = &callee;
  struct storage saved = storage;
  *((struct call *)&saved)->callee = 1; //? *((struct call *)&saved)->callee => callee
}
