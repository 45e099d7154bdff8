// Warnings and fatal errors, by way of the program's procedures for them.
#include "api.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// Not stdio: the heap's lock may be held, and a thread that waits for it may hold a stream's.
static void say(const char *text) {
  if (write(STDERR_FILENO, text, strlen(text)) < 0) return;
}

static void print_warning(char *format, GC_word word) {
  char text[256];
  snprintf(text, sizeof text, format, word);
  say(text);
}

void GC_ignore_warn_proc(char *format, GC_word word) { (void)format, (void)word; }
void GC_set_warn_proc(GC_warn_proc procedure) { gleaner_settings.warn_proc = (uintptr_t)procedure; }

GC_warn_proc GC_get_warn_proc(void) {
  return gleaner_settings.warn_proc ? (GC_warn_proc)gleaner_settings.warn_proc : print_warning;
}

void gleaner_warn(int warning, uintptr_t word) {
  // By gc.Warning. Programs keep these pointers, and know a warning by its first two words.
  static char *const formats[] = {
      "GC Warning: out of memory: a request for %lu bytes fails\n",
      "GC Warning: the finalizer of the object at %#lx will never run, as it is on a cycle of ordered finalizers\n",
  };
  GC_get_warn_proc()(formats[warning], word);
}

static void print_failure(const char *message) {
  if (!message) return;
  say("gleaner: ");
  say(message);
  say("\n");
}

GC_abort_func GC_on_abort = print_failure;

void GC_set_abort_func(GC_abort_func function) { GC_on_abort = function; }
GC_abort_func GC_get_abort_func(void) { return GC_on_abort ? GC_on_abort : print_failure; }

void gleaner_fail(const char *message) {
  GC_get_abort_func()(message);
  abort();
}

void GC_abort_on_oom(void) {
  print_failure("out of memory");
  GC_get_abort_func()(NULL);
  exit(1);
}
