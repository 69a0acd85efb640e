// What the parts of the RTM emulator share. `.ci/emulate-rtm` says what it is for.
//
// A transaction runs natively while every other thread is stopped (threads.c) and all memory is
// write-protected, so that each page is saved before its first write (memory.c). patching.c makes
// RTM instructions trap, and instructions.c gives them their meaning. policy.c picks the attempts
// that are run, preemption.c makes them meet other threads at awkward moments, and tracing.c lists
// what they execute.
//
// Only this library's own statics stay writable, so code that runs in a signal handler must not
// write anything else. That rules out errno, hence the raw system calls.
#pragma once
#define _GNU_SOURCE
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/syscall.h>
#include <time.h>

enum { PAGE = 4096, TRAP_FLAG = 0x100, STOP_SIGNAL = SIGSTKFLT };

// The bits of EAX after an abort. No bit at all is a valid status too.
enum { SPURIOUS = 0, EXPLICIT = 1, RETRY = 2, CONFLICT = 4, CAPACITY = 8, NESTED = 32 };

// The bounds of this library, from the linker.
extern char __ehdr_start[] __attribute__((visibility("hidden")));
extern char _end[] __attribute__((visibility("hidden")));

// Returns the result, or minus the error number.
static inline long sys(long number, long a, long b, long c, long d) {
    register long r10 __asm__("r10") = d;
    __asm__ volatile("syscall" : "+a"(number) : "D"(a), "S"(b), "d"(c), "r"(r10)
                     : "rcx", "r11", "memory");
    return number;
}

static inline int64_t now_ns(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000000000 + now.tv_nsec;
}

_Noreturn void die(int exit_code, const char *message);

// patching.c
enum instruction { XBEGIN, XABORT, XEND, XTEST, XSUSLDTRK, XRESLDTRK, CPUID, UNPATCHED };
bool patch_program(void); // false if it has no transactions
enum instruction patched_instruction(const char *address, int *length);
long offset_in_program(const char *address); // -1 in a library

// tracing.c
bool is_traced(ucontext_t *context);
bool trace_next_instruction(ucontext_t *context, bool inside); // false if it must abort
void trace_abort(unsigned status);

// threads.c
void threads_start(void);
void stop_other_threads(void);
void resume_other_threads(void);
bool others_are_stopped_by_me(void);
void park_while_stopped(void);
void park_for_a_transaction(void);

// preemption.c
void preempt_soon_after(greg_t fallback);
void on_stop_signal(int signal, siginfo_t *info, ucontext_t *context);

// memory.c
void memory_protect(void);
bool memory_is_protected(uintptr_t address);
bool memory_save_page(uintptr_t address);
bool memory_fits_in_cache(void);
void memory_unprotect(void);
void memory_roll_back(void);

// policy.c
void policy_start(void);
bool policy_admits_attempt(greg_t fallback);
void policy_admit_next_attempt(void);
bool policy_injects_abort(unsigned *status);
void policy_attempt_ended(int64_t began_ns, bool committed);
