// Holds one thread at a random instruction of its software path, for the next transaction to meet.
// Left to the scheduler, threads are nearly always stopped where they trap or yield, outside the
// windows in which a hardware transaction could do harm.
#include "emulator.h"

enum { LONGEST_DELAY_NS = 20000 };

static atomic_int timer = -1;
static atomic_long trap_address;

static void start_timer(void) {
    struct itimerspec delay = {.it_value.tv_nsec = 1 + now_ns() * 7919UL % LONGEST_DELAY_NS};
    sys(SYS_timer_settime, timer, 0, (long)&delay, 0);
}

void preempt_soon_after(greg_t fallback) {
    struct sigevent event = {.sigev_notify = SIGEV_THREAD_ID, .sigev_signo = STOP_SIGNAL};
    event._sigev_un._tid = sys(SYS_gettid, 0, 0, 0, 0);
    int created;
    if (sys(SYS_timer_create, CLOCK_MONOTONIC, (long)&event, (long)&created, 0))
        die(1, "cannot create a timer");
    sys(SYS_timer_delete, atomic_exchange(&timer, created), 0, 0, 0);
    trap_address = fallback;
    start_timer();
}

void on_stop_signal(int signal, siginfo_t *info, ucontext_t *context) {
    (void)signal;
    if (info->si_code == SI_TIMER) {
        if (context->uc_mcontext.gregs[REG_RIP] == trap_address) {
            start_timer(); // it fired during a trap
        } else {
            policy_admit_next_attempt();
            park_for_a_transaction();
        }
    }
    park_while_stopped();
}
