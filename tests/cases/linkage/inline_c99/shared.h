inline int *first(int **list) { return list[0]; }
static inline int **own_slot(void) { static int *slot; return &slot; }
int *other(void);
