/* A call reaches the functions of its pointer's class that fit its signature. One level flow lists only those that
   flow to the pointer, but passes the arguments to all, since parameters are one level further down. */
int x, y;
static void f(int *p) {
  *p = 1; //? *p => x y [steensgaard one-level andersen best]
}
static void g(int *p) {
  *p = 2; //? *p => y
          //= one-level *p => x y
}
static void two(int *p, int *q) {
  *p = 3; //? *p => [steensgaard one-level andersen best]
}
int main(int argc, char **argv) {
  void (*one)(int *) = f, (*any)(int *) = argc ? one : g;
  void *kept = argc ? (void *)any : (void *)two;
  one(&x); //? one(&x) => f [one-level andersen best]
           //= steensgaard one(&x) => f g
  any(&y); //? any(&y) => f g [steensgaard one-level andersen best]
  return !kept;
}
