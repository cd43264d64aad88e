/* A struct of the library's is still one after its address has been kept in memory. */
#include <pwd.h>
#include <time.h>
static struct passwd *user;
static void *calendar;
int main(void) {
  time_t now = 0;
  user = getpwuid(0);
  calendar = gmtime(&now);
  char *home = user->pw_dir;
  int year = ((struct tm *)calendar)->tm_year; //? ((struct tm *)calendar)->tm_year => <external>
  return year + *home; //? *home => <external>
}
