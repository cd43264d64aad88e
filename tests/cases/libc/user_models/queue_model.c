void *queue_new(void) { return __pta_alloc(); }
void queue_push(void *queue, void *item) { *(void **)queue = item; }
void *queue_pop(void *queue) { return *(void **)queue; }
void queue_each(void *queue, void (*visit)(void *)) { visit(*(void **)queue); }
