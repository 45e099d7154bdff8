#ifndef HOLDER_H
#define HOLDER_H

#include <pthread.h>

struct holder {
  void *volatile *(*data)(void);
  void *volatile *(*bss)(void); // room for a crowd
  void *volatile *(*thread_local_place)(void);
  int (*start)(pthread_t *thread, void *(*run)(void *));
};

extern const struct holder holder;

#endif
