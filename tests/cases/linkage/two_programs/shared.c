extern int *state;
int *current(void) {
  *state = 1; //? *state => client_state server_state
  return state;
}
