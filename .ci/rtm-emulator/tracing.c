// A thread that sets its trap flag is traced to standard output, a line for each instruction:
//
//   inside|outside TAB address in the program, or "library" TAB accesses TAB instruction
//
// An access is r or w, an address, + and a size, all in hexadecimal. An abort adds the line
// "abort STATUS". Tracing also sees the faults that write protection cannot: those of a load or a
// jump to a page that is not mapped yet.
#include "emulator.h"
#include <Zydis/Zydis.h>
#include <fcntl.h>
#include <string.h>

struct line {
    char text[512];
    size_t length;
};

static void put(struct line *line, const char *text) {
    memcpy(line->text + line->length, text, strlen(text));
    line->length += strlen(text);
}

static void put_hex(struct line *line, uint64_t number) {
    if (number >= 16) put_hex(line, number / 16);
    line->text[line->length++] = "0123456789abcdef"[number % 16];
}

static void print(struct line *line) {
    put(line, "\n");
    sys(SYS_write, 1, (long)line->text, line->length, 0);
}

static bool is_mapped(uintptr_t address) {
    uint64_t entry = 0;
    long file = sys(SYS_open, (long)"/proc/self/pagemap", O_RDONLY, 0, 0);
    if (file < 0) die(1, "cannot read /proc/self/pagemap");
    sys(SYS_pread64, file, (long)&entry, sizeof entry, address / PAGE * sizeof entry);
    sys(SYS_close, file, 0, 0, 0);
    return entry >> 63;
}

static uint64_t value_of(ZydisRegister name, const greg_t *registers, uintptr_t next) {
    static const int in_encoding_order[] = {
        REG_RAX, REG_RCX, REG_RDX, REG_RBX, REG_RSP, REG_RBP, REG_RSI, REG_RDI,
        REG_R8, REG_R9, REG_R10, REG_R11, REG_R12, REG_R13, REG_R14, REG_R15};
    if (name == ZYDIS_REGISTER_NONE) return 0;
    if (name == ZYDIS_REGISTER_RIP) return next;
    if (ZydisRegisterGetClass(name) != ZYDIS_REGCLASS_GPR64) die(1, "cannot trace this addressing mode");
    return registers[in_encoding_order[ZydisRegisterGetId(name)]];
}

static uintptr_t address_of(const ZydisDecodedOperand *operand, const greg_t *registers, uintptr_t next) {
    const ZydisDecodedOperandMem *memory = &operand->mem;
    uintptr_t address = value_of(memory->base, registers, next) + memory->disp.value +
                        value_of(memory->index, registers, next) * memory->scale;
    if (memory->segment == ZYDIS_REGISTER_FS) address += (uintptr_t)__builtin_thread_pointer();
    bool pushes = operand->visibility == ZYDIS_OPERAND_VISIBILITY_HIDDEN &&
                  memory->base == ZYDIS_REGISTER_RSP && operand->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE;
    return pushes ? address - operand->size / 8 : address;
}

// Returns false if it is inside a transaction and accesses a page that is not mapped.
static bool put_instruction(struct line *line, const greg_t *registers, bool inside) {
    ZydisDisassembledInstruction decoded;
    greg_t start = registers[REG_RIP];
    if (ZYAN_FAILED(ZydisDisassembleIntel(ZYDIS_MACHINE_MODE_LONG_64, start, (void *)start,
                                          ZYDIS_MAX_INSTRUCTION_LENGTH, &decoded)))
        die(1, "cannot decode a traced instruction");
    ZydisInstructionCategory category = decoded.info.meta.category;
    bool mapped = true, idle = category == ZYDIS_CATEGORY_WIDENOP || category == ZYDIS_CATEGORY_PREFETCH;
    for (int i = 0; i < decoded.info.operand_count && !idle; i++) {
        const ZydisDecodedOperand *operand = &decoded.operands[i];
        if (operand->type != ZYDIS_OPERAND_TYPE_MEMORY || operand->mem.type == ZYDIS_MEMOP_TYPE_AGEN) continue;
        uintptr_t address = address_of(operand, registers, start + decoded.info.length);
        put(line, operand->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE ? "w" : "r");
        put_hex(line, address), put(line, "+"), put_hex(line, operand->size / 8), put(line, " ");
        mapped &= !inside || is_mapped(address);
    }
    put(line, "\t"), put(line, decoded.text);
    return mapped;
}

bool is_traced(ucontext_t *context) {
    return context->uc_mcontext.gregs[REG_EFL] & TRAP_FLAG;
}

bool trace_next_instruction(ucontext_t *context, bool inside) {
    static const char *const names[] = {
        [XBEGIN] = "xbegin", [XABORT] = "xabort", [XEND] = "xend", [XTEST] = "xtest",
        [XSUSLDTRK] = "xsusldtrk", [XRESLDTRK] = "xresldtrk", [CPUID] = "cpuid"};
    const greg_t *registers = context->uc_mcontext.gregs;
    const char *next = (char *)registers[REG_RIP];
    if (inside && !is_mapped((uintptr_t)next)) return false;

    struct line line = {0};
    put(&line, inside ? "inside\t" : "outside\t");
    if (offset_in_program(next) < 0) put(&line, "library");
    else put_hex(&line, offset_in_program(next));
    put(&line, "\t");
    int length;
    bool mapped = true;
    enum instruction patched = patched_instruction(next, &length);
    if (patched == UNPATCHED) mapped = put_instruction(&line, registers, inside);
    else put(&line, "\t"), put(&line, names[patched]);
    print(&line);
    return mapped;
}

void trace_abort(unsigned status) {
    struct line line = {0};
    put(&line, "abort "), put_hex(&line, status);
    print(&line);
}
