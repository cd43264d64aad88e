/* What a parallel region calls runs in threads too, and sees what the region itself writes. */
static int a, b, c, *g;
static void work(int **slot) {
  g = &a;
  *g = 1; //? *g => a b []
  *slot = &a;
  **slot = 1; //? **slot => a c []
}
int main(int count, char **arguments) {
  int *local = 0;
  if (count)
    _Pragma("omp parallel for") for (int i = 0; i < 2; i++) {
      if (i) work(&local); else g = &b, local = &c;
#pragma omp flush
    }
  else
    return 1;
}
