/* A variable that is declared but defined nowhere belongs to unseen code. */
struct host { int *(*lookup)(void); int *state; };
extern int *unseen_pointer;
extern struct host unseen_host, *unseen_hosts[];
static int private;
int main(void) {
  int *untouched = &private, *found = unseen_host.lookup();
  *unseen_pointer = 1; //? *unseen_pointer => <external> !private
  *unseen_hosts[1]->state = 1; //? *unseen_hosts[1]->state => <external> !private
  *found = 1; //? *found => <external> !private
  *untouched = 1; //? *untouched => private
}
