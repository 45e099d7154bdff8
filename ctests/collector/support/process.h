// Threads, child processes and libraries, by plain calls that know nothing of the collector.
#ifndef PROCESS_H
#define PROCESS_H

#include <pthread.h>
#include <semaphore.h>
#include <stddef.h>
#include <sys/types.h>

pthread_t start_thread(void *(*run)(void *), void *argument);
void *join_thread(pthread_t thread);
void expect_child_success(pid_t child);

// A pause lets one thread stand still, holding what it holds, while another does something.
void pause_here(void);
void await_pause(void);
void end_pause(void);

// Starts a thread that calls pause_here once, and calls meanwhile during the pause.
void run_paused(void *(*thread)(void *), void (*meanwhile)(void));

// Opens a library from the test program's folder.
void *open_library(const char *name);
void *find_symbol(void *library, const char *name);

// Returns the number after a label of /proc/self/status, such as "VmRSS:".
size_t status_field(const char *label);
size_t resident_bytes(void);
size_t peak_resident_bytes(void);
void set_limit(int resource, size_t bytes);

#endif
