//! Just enough of x86-64, as `objdump` prints it in Intel syntax, to find a function's loops.

use crate::scratch::output_of;
use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

#[derive(Clone, Debug)]
pub struct Instruction {
    address: u64,
    pub mnemonic: String,
    pub operands: String,
}

impl Instruction {
    fn parse(line: &str) -> Option<Self> {
        let (address, text) = line.split_once(":\t")?;
        // What follows these marks only names an address.
        let text = text.split(['#', '<']).next()?.trim();
        let (mnemonic, operands) = text.split_once(' ').unwrap_or((text, ""));
        let address = u64::from_str_radix(address.trim(), 16).ok()?;
        // Padding comes with prefixes and with operands that look like memory.
        let (mnemonic, operands) =
            if text.contains("nop") { ("nop", "") } else { (mnemonic, operands.trim()) };
        Some(Self { address, mnemonic: mnemonic.to_owned(), operands: operands.to_owned() })
    }

    pub fn touches_memory(&self) -> bool {
        self.operands.contains("PTR")
    }

    pub fn stores(&self) -> bool {
        let destination = self.operands.split(',').next().unwrap_or_default();
        let only_reads = matches!(&*self.mnemonic, "cmp" | "test" | "call" | "jmp");
        destination.contains("PTR") && !only_reads
    }

    fn jump_target(&self) -> Option<u64> {
        u64::from_str_radix(&self.operands, 16).ok().filter(|_| self.mnemonic.starts_with('j'))
    }

    fn falls_through(&self) -> bool {
        !matches!(&*self.mnemonic, "jmp" | "ret" | "ud2" | "int3")
    }
}

pub fn has_objdump() -> bool {
    let version = output_of(Command::new("objdump").arg("--version"));
    version.is_ok_and(|version| version.starts_with("GNU"))
}

/// The functions of `program` whose names contain `name`.
pub fn functions(program: &Path, name: &str) -> Vec<Vec<Instruction>> {
    let mut objdump = Command::new("objdump");
    objdump.args(["--disassemble", "--demangle", "-Mintel", "--no-show-raw-insn"]).arg(program);
    let listing = output_of(&mut objdump).unwrap();
    let functions = listing.split("\n\n").filter_map(|function| function.split_once('\n'));
    functions
        .filter(|(heading, _)| heading.contains(name))
        .map(|(_, body)| body.lines().filter_map(Instruction::parse).collect())
        .collect()
}

/// Each largest set of instructions that can all reach one another, cold branches included.
pub fn loops(function: &[Instruction]) -> Vec<Vec<Instruction>> {
    let reach: Vec<_> = (0..function.len()).map(|start| reachable(function, start)).collect();
    let around = |one: usize| -> Vec<usize> {
        reach[one].iter().copied().filter(|&other| reach[other].contains(&one)).collect()
    };
    let cycles: BTreeSet<_> = (0..function.len()).map(around).filter(|c| !c.is_empty()).collect();
    cycles.iter().map(|cycle| cycle.iter().map(|&at| function[at].clone()).collect()).collect()
}

/// The positions that can run after `start`.
fn reachable(function: &[Instruction], start: usize) -> BTreeSet<usize> {
    let (mut seen, mut pending) = (BTreeSet::new(), vec![start]);
    while let Some(at) = pending.pop() {
        let next = (function[at].falls_through() && at + 1 < function.len()).then_some(at + 1);
        let jump = function[at]
            .jump_target()
            .and_then(|target| function.binary_search_by_key(&target, |one| one.address).ok());
        pending.extend(next.into_iter().chain(jump).filter(|&successor| seen.insert(successor)));
    }
    seen
}
