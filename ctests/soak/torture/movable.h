// Movable objects, which only libgleaner.so has.
#ifndef MOVABLE_H
#define MOVABLE_H

#include "torture.h"

extern const struct action movable_action;

#endif
