int *current(void);
static int server_state;
int *state = &server_state;
int main(void) {
  int *p = current();
  *p = 1; //? *p => server_state
}
