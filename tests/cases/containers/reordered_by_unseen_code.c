/* Unseen code may reorder an array that it is given. */
void sort_pointers(int **all, int count);
static int a, b;
int main(void) {
  int *all[] = { &a, &b };
  sort_pointers(all, 2);
  return *all[0]; //? *all[0] => a b []
}
