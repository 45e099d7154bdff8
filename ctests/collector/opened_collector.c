// The collector is loaded by dlopen, for a plugin of a host that was not linked with it.
#include <dlfcn.h>
#include <signal.h>

#include "witness.h"

static struct {
  void *handle;
  typeof(new_witness) *new_witness;
  typeof(plant) *plant;
  typeof(churn) *churn;
  typeof(is_intact) *is_intact;
} plugin;

static void *load(void *unused) {
  plugin.handle = open_library("libplugin.so");
  plugin.new_witness = find_symbol(plugin.handle, "new_witness");
  plugin.plant = find_symbol(plugin.handle, "plant");
  plugin.churn = find_symbol(plugin.handle, "churn");
  plugin.is_intact = find_symbol(plugin.handle, "is_intact");
  return unused;
}

static void hold_during(void (*collect)(void)) {
  static __thread void *volatile in_tls;
  static void *volatile in_data;
  void *volatile on_stack;
  plugin.plant(&on_stack, plugin.new_witness(1));
  plugin.plant(&in_tls, plugin.new_witness(2));
  plugin.plant(&in_data, plugin.new_witness(3));
  collect();
  CHECK(plugin.is_intact(on_stack, 1));
  CHECK(plugin.is_intact(in_tls, 2));
  CHECK(plugin.is_intact(in_data, 3));
}

static void note(int number) { (void)number; }

static void host_is_undisturbed(void) {
  CHECK(!dlsym(RTLD_DEFAULT, "GC_malloc"));
  static const int signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGPIPE, SIGURG, SIGPROF, SIGINT, SIGTERM, SIGCHLD};
  for (size_t i = 0; i < COUNT(signals); i++) signal(signals[i], note);
  load(NULL);
  hold_during(plugin.churn);
  for (size_t i = 0; i < COUNT(signals); i++) CHECK(signal(signals[i], SIG_DFL) == note);
  CHECK_CMP(status_field("Threads:"), ==, 1);
}

static void loaded_by_a_thread_that_ends(void) {
  join_thread(start_thread(load, NULL));
  hold_during(plugin.churn);
}

static void *hold_while_paused(void *unused) {
  hold_during(pause_here);
  return unused;
}

static void thread_started_after_loading(void) {
  load(NULL);
  run_paused(hold_while_paused, plugin.churn);
}

static hidden witness;

static void *wait_then_only_hold(void *blocks_signals) {
  sigset_t all;
  sigfillset(&all);
  if (blocks_signals) pthread_sigmask(SIG_BLOCK, &all, NULL);
  pause_here();
  void *volatile held;
  plugin.plant(&held, witness);
  pause_here();
  CHECK(plugin.is_intact(held, 1));
  return NULL;
}

static void load_beside_thread(void *blocks_signals) {
  pthread_t thread = start_thread(wait_then_only_hold, blocks_signals);
  await_pause();
  load(NULL);
  witness = plugin.new_witness(1);
  end_pause();
  await_pause();
  plugin.churn();
  end_pause();
  join_thread(thread);
}

static void thread_started_before_loading(void) { load_beside_thread(NULL); }

static void thread_blocked_signals_before_loading(void) { load_beside_thread("blocks signals"); }

static void unload(void) { CHECK(dlclose(plugin.handle) == 0); }

static void *allocate_and_wait(void *unused) {
  plugin.churn();
  pause_here();
  return unused;
}

// The thread's exit and the fork run handlers that must not have been unloaded.
static void closed_and_opened_again(void) {
  load(NULL);
  run_paused(allocate_and_wait, unload);
  pid_t child = fork();
  if (child == 0) _exit(0);
  expect_child_success(child);
  thread_started_after_loading();
}

MAIN(CASE(host_is_undisturbed, .silent = true), CASE(loaded_by_a_thread_that_ends), CASE(thread_started_after_loading),
     CASE(thread_started_before_loading), CASE(thread_blocked_signals_before_loading), CASE(closed_and_opened_again))
