#include <string.h>

#include "store.h"

struct entry {
    struct entry *next;
    const char *key;
    const char *value;
};

struct store {
    struct entry *newest;
};

struct store *store_new(void) {
    return xcalloc(sizeof(struct store));
}

void store_put(struct store *store, const char *key, const char *value) {
    struct entry *entry = xcalloc(sizeof *entry);
    entry->key = key;
    entry->value = value;
    entry->next = store->newest;
    store->newest = entry;
}

const char *store_get(const struct store *store, const char *key) {
    for (const struct entry *entry = store->newest; entry; entry = entry->next)
        if (strcmp(entry->key, key) == 0)
            return entry->value;
    return "";
}
