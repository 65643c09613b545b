/* Starting threads, waiting for them, and how many can run. */
#ifndef MC_BASE_THREAD_H
#define MC_BASE_THREAD_H

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

/* As pthread_create, but signals are left to the threads that there were. */
int mc_thread_start(pthread_t *thread, void *(*work)(void *), void *argument);

/* As pthread_cond_wait. False if the time ran out. */
bool mc_wait_at_most(pthread_cond_t *changed, pthread_mutex_t *lock, uint64_t microseconds);

/* The CPUs that the calling thread may run on; at least 1. */
uint32_t mc_allowed_cpus(void);

#endif
