//! In hardware, the search loop of `examples/tree.rs` is that of a sequential tree.
//!
//! `auto` and Algorithm 2 run the same copy of the body there, the one with plain reads.

use crate::disassembly::{Instruction, functions, has_objdump, loops};
use crate::scratch::Scratch;
use crate::skip_if;

/// What comparing keys and choosing a link may take. It has no call, no `lock` prefix, no
/// exchange, no fence, and nothing with which to hash an address.
const ALLOWED: &[&str] = &["add", "cmp", "lea", "mov", "movzx", "nop", "shl", "test", "xor"];
const ALLOWED_FAMILIES: &[&str] = &["cmov", "j", "set"];

/// A node's key and one of its links. A lock or a clock would make a third.
const LOADS: usize = 2;

/// Everything in a loop that a sequential search would not have.
fn overheads(cycle: &[Instruction]) -> Vec<String> {
    let mut found = Vec::new();
    for instruction in cycle {
        let Instruction { mnemonic, operands, .. } = instruction;
        let allowed = ALLOWED.contains(&&**mnemonic)
            || ALLOWED_FAMILIES.iter().any(|family| mnemonic.starts_with(family));
        let faults = [
            (!allowed, "instruction"),
            (instruction.stores(), "store"),
            (operands.contains("fs:") || operands.contains("gs:"), "thread-local"),
            (operands.contains("rip"), "global"),
        ];
        let present = faults.iter().filter(|(present, _)| *present);
        found.extend(present.map(|(_, kind)| format!("{kind}: {mnemonic} {operands}")));
    }
    let accesses = cycle.iter().filter(|instruction| instruction.touches_memory()).count();
    if accesses != LOADS {
        found.push(format!("{accesses} memory accesses"));
    }
    found
}

#[test]
fn the_hardware_search_loop_is_plain_loads_and_the_software_one_is_not() {
    let readable = cfg!(all(target_arch = "x86_64", target_os = "linux")) && has_objdump();
    if skip_if(!readable, "it needs Linux on x86-64, and GNU objdump") {
        return;
    }
    let scratch = Scratch::new("plain", &["tests/toolchain/programs/search.rs"], "");
    let program = scratch.build("search").unwrap_or_else(|errors| panic!("{errors}"));

    let overheads_of = |copy| -> Vec<_> {
        let bodies = functions(&program, copy);
        assert_eq!(bodies.len(), 1, "`search` is the only atomic function that the program calls");
        loops(&bodies[0]).iter().map(|cycle| overheads(cycle)).collect()
    };
    let hardware = overheads_of("HardwareCopy::run_in_hardware");
    assert!(matches!(&hardware[..], [only] if only.is_empty()), "overheads: {hardware:#?}");
    let software = overheads_of("Body>::run_with_checked_reads");
    assert!(!software.is_empty() && software.iter().all(|found| !found.is_empty()));
}
