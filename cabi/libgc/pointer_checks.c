// The pointer checks. Go judges; the program's procedure for a failure may jump or throw.
#include "api.h"

#include <stdio.h>

static void fail_at(const char *format, const void *first, const void *second) {
  char message[160];
  snprintf(message, sizeof message, format, first, second);
  gleaner_fail(message);
}

static void fail_same_object(void *first, void *second) {
  fail_at("GC_same_obj test failed: %p and %p are not in one object", first, second);
}

static void fail_visible(void *place) {
  fail_at("GC_is_visible test failed: a pointer stored at %p would be missed", place, NULL);
}

static void fail_displacement(void *pointer) {
  fail_at("GC_is_valid_displacement test failed: %p would not keep its object", pointer, NULL);
}

void (*GC_same_obj_print_proc)(void *, void *) = fail_same_object;
void (*GC_is_visible_print_proc)(void *) = fail_visible;
void (*GC_is_valid_displacement_print_proc)(void *) = fail_displacement;

#define ACCESSORS(type, name)                                 \
  void GC_set_##name(type procedure) { GC_##name = procedure; } \
  type GC_get_##name(void) { return GC_##name; }

ACCESSORS(GC_same_obj_print_proc_t, same_obj_print_proc)
ACCESSORS(GC_valid_ptr_print_proc_t, is_visible_print_proc)
ACCESSORS(GC_valid_ptr_print_proc_t, is_valid_displacement_print_proc)

void *GC_same_obj(void *first, void *second) {
  if (!gleanerSameObject((uintptr_t)first, (uintptr_t)second)) GC_same_obj_print_proc(first, second);
  return first;
}

void *GC_is_visible(void *place) {
  if (!gleanerVisible((uintptr_t)place)) GC_is_visible_print_proc(place);
  return place;
}

void *GC_is_valid_displacement(void *pointer) {
  if (!gleanerValidDisplacement((uintptr_t)pointer)) GC_is_valid_displacement_print_proc(pointer);
  return pointer;
}

void *GC_pre_incr(void **pointer, ptrdiff_t bytes) {
  void *advanced = GC_same_obj((char *)*pointer + bytes, *pointer);
  return *pointer = GC_all_interior_pointers ? advanced : GC_is_valid_displacement(advanced);
}

void *GC_post_incr(void **pointer, ptrdiff_t bytes) {
  void *before = *pointer;
  GC_pre_incr(pointer, bytes);
  return before;
}

void GC_debug_ptr_store_and_dirty(void *field, const void *value) {
  GC_ptr_store_and_dirty(GC_is_visible(field), GC_is_valid_displacement((void *)value));
}

void GC_debug_end_stubborn_change(const void *object) {
  if (!GC_is_heap_ptr(object)) fail_at("GC_debug_end_stubborn_change: %p is not in an object", object, NULL);
}
