int *current(void);
static int client_state;
int *state = &client_state;
int main(void) {
  int *p = current();
  *p = 1; //? *p => client_state
}
