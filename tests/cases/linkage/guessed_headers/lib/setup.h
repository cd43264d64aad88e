#define CHOSEN from_lib
extern int from_lib, *shared;
