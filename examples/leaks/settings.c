#include "settings.h"

#include <stdlib.h>
#include <string.h>

struct setting {
    struct setting *next;
    char *name, *value;
};

static void *or_abort(void *block) {
    if (!block)
        abort();
    return block;
}

void settings_put(struct setting **list, const char *name, const char *value) {
    while (*list && strcmp((*list)->name, name) != 0)
        list = &(*list)->next;
    if (!*list) {
        *list = or_abort(calloc(1, sizeof **list));
        (*list)->name = or_abort(strdup(name));
    }
    // The bug: this loses the old value. To fix it, add: free((*list)->value);
    (*list)->value = or_abort(strdup(value)); // leaks
}

const char *settings_get(const struct setting *list, const char *name) {
    while (list && strcmp(list->name, name) != 0)
        list = list->next;
    return list ? list->value : NULL;
}

void settings_free(struct setting *list) {
    while (list) {
        struct setting *next = list->next;
        free(list->name);
        free(list->value);
        free(list);
        list = next;
    }
}
