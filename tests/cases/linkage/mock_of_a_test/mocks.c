/* Only the test is linked with this file. */
static int mock;
static char fake[1];
int *sensor(void) { return &mock; }
char *strchr(const char *text, int letter) { return fake; }
void reset_mocks(void) { mock = 0; }
