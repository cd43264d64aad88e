/* Memory that belongs to the library. */
#include <ctype.h>
#include <errno.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
static char setting[] = "CASE_VARIABLE=1";
static struct tm own;
int main(void) {
  time_t now = 0;
  struct tm *shared = gmtime(&now), *mine = gmtime_r(&now, &own);
  int sum = shared->tm_year; //? shared->tm_year => <external>
  sum += mine->tm_year; //? mine->tm_year => own
  sum += *mine->tm_zone; //? *mine->tm_zone => <external>
  char *message = strerror(EINVAL), *point = localeconv()->decimal_point;
  sum += *message; //? *message => <external>
  sum += *point; //? *point => <external>
  int *error = &errno;
  *error = 1; //? *error => <external>
  putenv(setting);
  char *value = getenv("CASE_VARIABLE");
  sum += *value; //? *value => setting []
  return isalpha(sum & 1);
}
