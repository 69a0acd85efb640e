// Which attempts are run, and which of those get an injected abort. `.ci/emulate-rtm` lists the
// settings.
#include "emulator.h"
#include <stdio.h>
#include <stdlib.h>

// Always run, so that a start-up probe, or a short test on a thread of its own, sees commits.
enum { FIRST_OF_PROCESS = 2000, FIRST_OF_THREAD = 50 };
// For a preemption, whose thread may exit first.
enum { PATIENCE_NS = 1000000 };

static long time_share, injected_share, report;
static unsigned short random_state[3];
static atomic_long attempts, rest_until_ns;
static atomic_bool admit_next;
static __thread long thread_attempts;
static long commits, aborts;

static long setting(const char *name, long fallback, long most) {
    const char *text = getenv(name);
    if (!text) return fallback;
    char *end, message[200];
    long value = strtol(text, &end, 10);
    if (*text && !*end && 0 <= value && value <= most) return value;
    snprintf(message, sizeof message, "%s is `%.40s`: give a number from 0 to %ld", name, text, most);
    die(2, message);
}

void policy_start(void) {
    time_share = setting("RTM_EMULATOR_TIME", 50, 100);
    injected_share = setting("RTM_EMULATOR_ABORTS", 0, 100);
    report = setting("RTM_EMULATOR_REPORT", 0, 1);
    random_state[2] = setting("RTM_EMULATOR_SEED", 1, UINT16_MAX);
    nrand48(random_state); // its first call writes libc's statics, which a transaction protects
}

bool policy_admits_attempt(greg_t fallback) {
    bool early = attempts++ < FIRST_OF_PROCESS;
    if (time_share == 0) return false;
    if (thread_attempts++ < FIRST_OF_THREAD || early || time_share == 100) return true;
    if (atomic_exchange(&admit_next, false)) {
        rest_until_ns = INT64_MAX;
        return true;
    }
    // After a rest, one thread is preempted in software, and that admits the next attempt.
    long until = rest_until_ns, now = now_ns();
    if (now >= until && atomic_compare_exchange_strong(&rest_until_ns, &until, now + PATIENCE_NS))
        preempt_soon_after(fallback);
    return false;
}

void policy_admit_next_attempt(void) { admit_next = true; }

bool policy_injects_abort(unsigned *status) {
    static const unsigned statuses[] = {CONFLICT | RETRY, CONFLICT, RETRY, CAPACITY, SPURIOUS};
    *status = statuses[nrand48(random_state) % (sizeof statuses / sizeof *statuses)];
    return nrand48(random_state) % 100 < injected_share;
}

void policy_attempt_ended(int64_t began_ns, bool committed) {
    ++*(committed ? &commits : &aborts);
    int64_t now = now_ns();
    rest_until_ns = now + (now - began_ns) * (100 - time_share) / time_share;
}

__attribute__((destructor)) static void print_report(void) {
    if (report)
        fprintf(stderr, "rtm-emulator: %ld committed, %ld rolled back, %ld aborted at once\n",
                commits, aborts, attempts - commits - aborts);
}
