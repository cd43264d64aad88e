#ifndef STORE_H
#define STORE_H

#include <stddef.h>

struct store;

struct store *store_new(void);
/* The store keeps both pointers. */
void store_put(struct store *store, const char *key, const char *value);
const char *store_get(const struct store *store, const char *key);

void *xcalloc(size_t size);
char *xstrdup(const char *text);

#endif
