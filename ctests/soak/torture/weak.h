// Finalizers, disappearing links and counted objects, which only libgleaner.so has.
#ifndef WEAK_H
#define WEAK_H

#include "graph.h"

extern const struct action link_action, finalizer_action, counted_action;

void add_finalizer(struct node *node);
void check_garbage_is_finalized(void);
void lock_links(void);
void unlock_links(void);

#endif
