int *assigned, *initialised;
void assign(void);
