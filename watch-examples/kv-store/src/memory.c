#include <stdlib.h>
#include <string.h>

#include "store.h"

void *xcalloc(size_t size) {
    void *block = calloc(1, size);
    if (!block)
        abort();
    return block;
}

char *xstrdup(const char *text) {
    return strcpy(xcalloc(strlen(text) + 1), text);
}
