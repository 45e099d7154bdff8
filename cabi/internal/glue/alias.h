#ifndef GLEANER_ALIAS_H
#define GLEANER_ALIAS_H

// Declares another name for a function of the same file. gcc wants its attributes repeated.
#if __has_attribute(copy)
#define GLEANER_SAME_AS(name) __attribute__((alias(#name), copy(name)))
#else
#define GLEANER_SAME_AS(name) __attribute__((alias(#name)))
#endif

#endif
