//go:build musl

#include <cpuid.h>

#include "libc.h"

_Bool gleaner_has_protection_keys(void) {
  unsigned a, b, features, d;
  return __get_cpuid_count(7, 0, &a, &b, &features, &d) && features & bit_OSPKE;
}
