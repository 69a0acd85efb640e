// Isolation: one thread stops all the others, wherever they are, by a signal whose handler parks.
// All atomics are sequentially consistent: `stopping` and `parked` form a Dekker pair.
#include "emulator.h"
#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <linux/futex.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <x86intrin.h>

enum { MAX_THREADS = 2048, MILLISECOND = 1000000 };
static const struct timespec poll_interval = {.tv_nsec = MILLISECOND / 5};

static struct thread {
    atomic_int id;     // 0 in a free slot
    atomic_int parked; // it will not run the program's code while `stopping` is set
} threads[MAX_THREADS];
static char signal_stacks[MAX_THREADS][64 << 10];
static atomic_int slots_used;
static atomic_int unregistered; // threads being created, which cannot be signalled yet
static atomic_int births;       // threads registered so far
static atomic_int stopper;      // a lock: the id of the thread that may stop the others
static atomic_int stopping;
static volatile char system_calls = SYSCALL_DISPATCH_FILTER_ALLOW; // read by the kernel
static __thread struct thread *self;

static void wait_while(atomic_int *word, int value, const struct timespec *timeout) {
    sys(SYS_futex, (long)word, FUTEX_WAIT_PRIVATE, value, (long)timeout);
}

static void set_and_wake(atomic_int *word, int value) {
    *word = value;
    sys(SYS_futex, (long)word, FUTEX_WAKE_PRIVATE, INT_MAX, 0);
}

// Threads do not sign off, since their destructors may run transactions: a slot is freed here, when
// its thread turns out to be gone. Returns whether the thread is still there.
static bool signal_thread(struct thread *thread, int signal) {
    int id = thread->id;
    if (id == 0) return false;
    if (sys(SYS_tgkill, sys(SYS_getpid, 0, 0, 0, 0), id, signal, 0) != -ESRCH) return true;
    atomic_compare_exchange_strong(&thread->id, &id, 0);
    return false;
}

void park_while_stopped(void) {
    while (stopping) {
        set_and_wake(&self->parked, true);
        wait_while(&stopping, true, NULL);
        self->parked = false;
    }
}

// Gives up soon, since no other thread may be about to begin one.
void park_for_a_transaction(void) {
    set_and_wake(&self->parked, true);
    wait_while(&stopping, false, &poll_interval);
    self->parked = false;
}

static bool try_to_stop_others(int64_t deadline) {
    int births_before = births;
    stopping = true;
    for (struct thread *other = threads; other < threads + slots_used; other++)
        if (other != self && !other->parked) signal_thread(other, STOP_SIGNAL);
    for (struct thread *other = threads; other < threads + slots_used; other++)
        while (other != self && !other->parked && signal_thread(other, STOP_SIGNAL)) {
            if (now_ns() > deadline) return false;
            wait_while(&other->parked, false, &poll_interval);
        }
    // A thread born during the scan may sit in a slot that the scan had passed.
    return !unregistered && births == births_before;
}

// From here on, a system call made outside this library raises SIGSYS.
void stop_other_threads(void) {
    for (int holder = 0; !atomic_compare_exchange_strong(&stopper, &holder, self->id); holder = 0) {
        set_and_wake(&self->parked, true);
        wait_while(&stopper, holder, NULL);
    }
    self->parked = false;
    // A thread that is starting or exiting blocks signals, and may need a lock that a parked thread
    // holds. So on failure let everyone run for a moment, then try again with more patience.
    int64_t began = now_ns();
    for (int64_t now = began; !try_to_stop_others(now + (now - began) + 4 * MILLISECOND);) {
        set_and_wake(&stopping, false);
        sys(SYS_nanosleep, (long)&poll_interval, 0, 0, 0);
        now = now_ns();
        if (now - began > 60000L * MILLISECOND) die(1, "a thread never stops: is SIGSTKFLT blocked?");
    }
    system_calls = SYSCALL_DISPATCH_FILTER_BLOCK;
}

void resume_other_threads(void) {
    system_calls = SYSCALL_DISPATCH_FILTER_ALLOW;
    set_and_wake(&stopping, false);
    set_and_wake(&stopper, 0);
}

bool others_are_stopped_by_me(void) { return self && stopper == self->id; }

static int claim_slot(void) {
    for (int slot = 0; slot < MAX_THREADS; slot++) {
        int none = 0;
        if (signal_thread(&threads[slot], 0)) continue;
        if (!atomic_compare_exchange_strong(&threads[slot].id, &none, sys(SYS_gettid, 0, 0, 0, 0)))
            continue;
        for (int used = slots_used; used <= slot;)
            atomic_compare_exchange_strong(&slots_used, &used, slot + 1);
        return slot;
    }
    die(1, "too many threads: raise MAX_THREADS");
}

// Rust's std installs neither a signal stack nor a SIGSEGV handler where it finds one in place.
static void register_this_thread(void) {
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int slot = claim_slot();
    self = &threads[slot];
    sigaltstack(&(stack_t){.ss_sp = signal_stacks[slot], .ss_size = sizeof *signal_stacks}, NULL);
    if (prctl(PR_SET_SYSCALL_USER_DISPATCH, PR_SYS_DISPATCH_ON, __ehdr_start, _end - __ehdr_start,
              &system_calls))
        die(1, "this kernel has no syscall user dispatch (Linux 5.11)");
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

struct start {
    void *(*routine)(void *);
    void *argument;
};

static void *run_registered(void *boxed) {
    struct start start = *(struct start *)boxed;
    free(boxed);
    register_this_thread();
    births++;
    unregistered--;
    return start.routine(start.argument);
}

__attribute__((visibility("default")))
int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*routine)(void *),
                   void *argument) {
    typeof(pthread_create) *create = dlsym(RTLD_NEXT, "pthread_create");
    if (!self) return create(thread, attributes, routine, argument);
    struct start *start = malloc(sizeof *start);
    if (!start) return EAGAIN;
    *start = (struct start){routine, argument};
    unregistered++;
    // Not traced, since libc blocks SIGTRAP here, and the new thread would inherit the flag.
    unsigned long long flags = __readeflags();
    __writeeflags(flags & ~TRAP_FLAG);
    int error = create(thread, attributes, run_registered, start);
    __writeeflags(flags);
    if (error) {
        unregistered--;
        free(start);
    }
    return error;
}

static void restart_after_fork(void) {
    for (int slot = 0; slot < slots_used; slot++) threads[slot].id = threads[slot].parked = 0;
    slots_used = unregistered = stopper = stopping = 0;
    register_this_thread();
}

void threads_start(void) {
    register_this_thread();
    pthread_atfork(NULL, NULL, restart_after_fork);
}
