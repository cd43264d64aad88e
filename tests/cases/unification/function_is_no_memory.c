/* A `void *` holds functions and data. A read through a cast of it touches the data alone. */
typedef int (*finder)(void);
static int find(void) { return 0; }
static finder table = find;
int main(int argc, char **argv) {
  void *either = argc ? (void *)find : (void *)&table;
  finder found = *(finder *)either; //? *(finder *)either => table [steensgaard one-level andersen best]
  return found();
}
