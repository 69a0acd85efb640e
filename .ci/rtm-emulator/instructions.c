// The RTM and TSXLDTRK instructions and CPUID, as Intel's manual defines them, in signal handlers.
#include "emulator.h"
#include <cpuid.h>
#include <string.h>
#include <sys/time.h>

enum { MAX_DEPTH = 7, TIME_LIMIT_US = 10000 };

// There is one at most, since it stops every other thread.
static struct {
    int depth;
    bool suspended;
    int64_t began_ns;
    gregset_t registers; // with RIP at the fallback
    char vectors[16 << 10];
    uint64_t signal_mask;
} transaction;

_Noreturn void die(int exit_code, const char *message) {
    const char *parts[] = {"rtm-emulator: ", message, "\n"};
    for (int i = 0; i < 3; i++) sys(SYS_write, 2, (long)parts[i], strlen(parts[i]), 0);
    for (;;) sys(SYS_exit_group, exit_code, 0, 0, 0);
}

static greg_t *registers(ucontext_t *context) { return context->uc_mcontext.gregs; }

static size_t vectors_size(ucontext_t *context) {
    const struct _fpx_sw_bytes *layout = (void *)((char *)context->uc_mcontext.fpregs + 464);
    return layout->magic1 == FP_XSTATE_MAGIC1 ? layout->xstate_size : 512;
}

// The last bytes of the instruction that has just been stepped over.
static void read_operand(ucontext_t *context, void *operand, size_t size) {
    memcpy(operand, (char *)registers(context)[REG_RIP] - size, size);
}

// In CPU time, so that a busy machine causes no aborts.
static void set_time_limit(long microseconds) {
    struct itimerval timer = {.it_value.tv_usec = microseconds};
    sys(SYS_setitimer, ITIMER_VIRTUAL, (long)&timer, 0, 0);
}

static const int abort_signals[] = {SIGILL, SIGSEGV, SIGBUS, SIGFPE, SIGTRAP, SIGSYS, SIGVTALRM};
#define EACH_ABORT_SIGNAL(signal) \
    for (const int *signal = abort_signals; signal < (&abort_signals)[1]; signal++)

static void begin(ucontext_t *context, greg_t fallback) {
    int64_t began_ns = now_ns();
    stop_other_threads();
    transaction.depth = 1;
    transaction.suspended = false;
    transaction.began_ns = began_ns;
    memcpy(transaction.registers, registers(context), sizeof(gregset_t));
    transaction.registers[REG_RIP] = fallback;
    memcpy(transaction.vectors, context->uc_mcontext.fpregs, vectors_size(context));
    // The program's own signals wait for the end, or their handlers would be rolled back too.
    uint64_t *mask = (uint64_t *)&context->uc_sigmask;
    transaction.signal_mask = *mask;
    *mask = -1;
    EACH_ABORT_SIGNAL(signal) *mask &= ~(1UL << (*signal - 1));
    memory_protect();
    if (!is_traced(context)) set_time_limit(TIME_LIMIT_US);
}

static void finish(ucontext_t *context, bool committed) {
    set_time_limit(0);
    memory_unprotect();
    *(uint64_t *)&context->uc_sigmask = transaction.signal_mask;
    policy_attempt_ended(transaction.began_ns, committed);
    resume_other_threads();
}

static void abort_with(ucontext_t *context, unsigned status) {
    if (is_traced(context)) trace_abort(status);
    memory_roll_back();
    memcpy(registers(context), transaction.registers, sizeof(gregset_t));
    memcpy(context->uc_mcontext.fpregs, transaction.vectors, vectors_size(context));
    registers(context)[REG_RAX] = status | (transaction.depth > 1 ? NESTED : 0);
    finish(context, false);
}

static void xbegin(ucontext_t *context, bool inside) {
    int32_t offset;
    read_operand(context, &offset, sizeof offset);
    greg_t fallback = registers(context)[REG_RIP] + offset;
    if (inside) {
        if (transaction.suspended || ++transaction.depth > MAX_DEPTH) abort_with(context, SPURIOUS);
    } else if (policy_admits_attempt(fallback)) {
        begin(context, fallback);
    } else {
        registers(context)[REG_RAX] = CAPACITY; // status 0 would look like a page fault
        registers(context)[REG_RIP] = fallback;
    }
}

static void xend(ucontext_t *context, bool inside) {
    unsigned status;
    if (!inside) die(128 + SIGSEGV, "xend outside a transaction, which faults");
    if (transaction.suspended) abort_with(context, SPURIOUS);
    else if (transaction.depth > 1) transaction.depth--;
    else if (!memory_fits_in_cache()) abort_with(context, CAPACITY);
    else if (policy_injects_abort(&status)) abort_with(context, status);
    else finish(context, true);
}

static void xabort(ucontext_t *context, bool inside) {
    uint8_t code;
    read_operand(context, &code, sizeof code);
    if (inside) abort_with(context, EXPLICIT | (unsigned)code << 24);
}

static void xtest(ucontext_t *context, bool inside) {
    enum { ARITHMETIC_FLAGS = 0x8d5, ZERO_FLAG = 0x40 };
    registers(context)[REG_EFL] &= ~ARITHMETIC_FLAGS;
    registers(context)[REG_EFL] |= inside ? 0 : ZERO_FLAG;
}

// No other thread runs, so an untracked load is like any other: only the pairing is checked.
static void suspend_tracking(ucontext_t *context, bool inside, bool suspend) {
    if (!inside) return;
    if (transaction.suspended == suspend) abort_with(context, SPURIOUS);
    else transaction.suspended = suspend;
}

static void cpuid(ucontext_t *context, bool inside) {
    enum { EBX_RTM = 1 << 11, EDX_ALWAYS_ABORT = 1 << 11, EDX_TSXLDTRK = 1 << 16 };
    if (inside) return abort_with(context, SPURIOUS);
    greg_t *reg = registers(context);
    unsigned leaf = reg[REG_RAX], subleaf = reg[REG_RCX], a, b, c, d;
    __cpuid_count(leaf, subleaf, a, b, c, d);
    if (leaf == 7 && subleaf == 0) b |= EBX_RTM, d = (d | EDX_TSXLDTRK) & ~EDX_ALWAYS_ABORT;
    reg[REG_RAX] = a, reg[REG_RBX] = b, reg[REG_RCX] = c, reg[REG_RDX] = d;
}

static bool emulate_instruction(ucontext_t *context, bool inside) {
    int length = 0;
    enum instruction instruction = patched_instruction((char *)registers(context)[REG_RIP], &length);
    registers(context)[REG_RIP] += length;
    switch (instruction) {
    case XBEGIN: xbegin(context, inside); break;
    case XABORT: xabort(context, inside); break;
    case XEND: xend(context, inside); break;
    case XTEST: xtest(context, inside); break;
    case XSUSLDTRK: suspend_tracking(context, inside, true); break;
    case XRESLDTRK: suspend_tracking(context, inside, false); break;
    case CPUID: cpuid(context, inside); break;
    case UNPATCHED: return false;
    }
    return true;
}

// A write to a page that was never touched is a real page fault, so it aborts as on hardware.
static bool is_first_write(int signal, siginfo_t *info, ucontext_t *context) {
    enum { PRESENT_AND_WRITE = 3 };
    return signal == SIGSEGV && info->si_code == SEGV_ACCERR &&
           (registers(context)[REG_ERR] & PRESENT_AND_WRITE) == PRESENT_AND_WRITE &&
           memory_is_protected((uintptr_t)info->si_addr);
}

// libc's own way back from a handler is a system call outside this library, which would abort.
void return_from_handler(void);
__asm__(".text\nreturn_from_handler: mov $15, %eax\nsyscall");

static void set_handler(int signal, void *handler) {
    enum { SA_RESTORER = 0x04000000 };
    struct { void *handler; long flags; void *restorer; uint64_t mask; } action = {
        handler, SA_SIGINFO | SA_ONSTACK | SA_RESTART | SA_RESTORER, return_from_handler, -1};
    sys(SYS_rt_sigaction, signal, (long)&action, 0, sizeof action.mask);
}

static void on_signal(int signal, siginfo_t *info, ucontext_t *context) {
    bool inside = others_are_stopped_by_me();
    bool stepped = signal == SIGTRAP && info->si_code == TRAP_TRACE;
    if (stepped || (signal == SIGILL && emulate_instruction(context, inside))) {
        // The instruction is done.
    } else if (!inside) {
        if (signal == SIGVTALRM) return;
        set_handler(signal, SIG_DFL); // the program's own crash
        sys(SYS_tkill, sys(SYS_gettid, 0, 0, 0, 0), signal, 0, 0);
        return;
    } else if (!is_first_write(signal, info, context)) {
        abort_with(context, signal == SIGVTALRM ? CAPACITY : SPURIOUS);
    } else if (!memory_save_page((uintptr_t)info->si_addr)) {
        abort_with(context, CAPACITY);
    } else {
        return; // to the same instruction, which has been traced
    }
    while (is_traced(context) && !trace_next_instruction(context, others_are_stopped_by_me()))
        abort_with(context, SPURIOUS);
}

// Every descendant process loads this library, so it leaves alone those with no transaction of
// their own: cargo, rustc, qemu, users of libitm. Libraries, glibc included, see the real CPUID.
__attribute__((constructor)) static void start(void) {
    if (!patch_program()) return;
    policy_start();
    threads_start();
    EACH_ABORT_SIGNAL(signal) set_handler(*signal, on_signal);
    set_handler(STOP_SIGNAL, on_stop_signal);
}
