#include "plugin.h"

static void *volatile in_data[PLUGIN_PLACES];
static __thread void *volatile in_tls[PLUGIN_PLACES];

static void *volatile *thread_places(void) { return in_tls; }

const struct plugin plugin = {in_data, thread_places};
