// A library with places for parcels in its data and its thread-local storage.
#ifndef PLUGIN_H
#define PLUGIN_H

enum { PLUGIN_PLACES = 32 };

struct plugin {
  void *volatile *static_places;
  void *volatile *(*thread_places)(void);
};

#endif
