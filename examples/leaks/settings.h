// A list of named strings.
#ifndef SETTINGS_H
#define SETTINGS_H

struct setting;

// Copies name and value. A name that is already there gets the new value.
void settings_put(struct setting **list, const char *name, const char *value);

// Returns NULL for a name that is not there.
const char *settings_get(const struct setting *list, const char *name);

void settings_free(struct setting *list);

#endif
