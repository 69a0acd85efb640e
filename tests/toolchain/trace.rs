//! The instructions and cache lines of some work, as `.ci/rtm-emulator/tracing.c` lists them.

use crate::scratch;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::path::Path;

const LINE_BYTES: u64 = 64;

#[derive(Clone, Debug)]
pub struct Step {
    /// Whether it ran in a hardware transaction.
    pub inside: bool,
    /// `None` in a shared library, which in these programs means the allocator or `memcpy`.
    pub address: Option<u64>,
    pub text: String,
    accesses: Vec<Access>,
}

#[derive(Clone, Debug)]
struct Access {
    writes: bool,
    lines: RangeInclusive<u64>,
}

fn hexadecimal(digits: &str) -> u64 {
    u64::from_str_radix(digits, 16).unwrap_or_else(|_| panic!("{digits:?} is no number"))
}

impl Step {
    fn parse(line: &str) -> Self {
        let [place, address, accesses, text] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line:?} is no step");
        };
        let access = |word: &str| {
            let (start, size) = word[1..].split_once('+').expect("an access has a size");
            let (start, size) = (hexadecimal(start), hexadecimal(size));
            let lines = start / LINE_BYTES..=(start + size - 1) / LINE_BYTES;
            Access { writes: word.starts_with('w'), lines }
        };
        Self {
            inside: place == "inside",
            address: (address != "library").then(|| hexadecimal(address)),
            text: text.to_owned(),
            accesses: accesses.split_whitespace().map(access).collect(),
        }
    }

    fn lines(&self, only_written: bool) -> impl Iterator<Item = u64> {
        let wanted = self.accesses.iter().filter(move |access| access.writes || !only_written);
        wanted.flat_map(|access| access.lines.clone())
    }
}

#[derive(Clone, Debug, Default)]
pub struct Trace {
    pub steps: Vec<Step>,
    pub aborts: usize,
}

impl Trace {
    pub fn inside(&self) -> impl Iterator<Item = &Step> {
        self.steps.iter().filter(|step| step.inside)
    }

    /// Whether it committed in hardware, at the first attempt each time.
    pub fn went_smoothly(&self) -> bool {
        self.aborts == 0 && self.inside().any(|step| step.text == "xend")
    }

    /// The instructions that touch a line which `writer` writes.
    pub fn disturbed_by(&self, writer: &Self) -> Vec<&Step> {
        let written: BTreeSet<_> = writer.steps.iter().flat_map(|step| step.lines(true)).collect();
        assert!(!written.is_empty(), "every call writes its stack");
        let touches = |step: &&Step| step.lines(false).any(|line| written.contains(&line));
        self.steps.iter().filter(touches).collect()
    }

    /// The instructions that ran fewer than `rounds` times.
    pub fn outside_loops(&self, rounds: usize) -> Vec<&Step> {
        let runs =
            |step: &Step| self.steps.iter().filter(|one| one.address == step.address).count();
        self.steps.iter().filter(|step| runs(step) < rounds).collect()
    }
}

/// Runs `program`, and returns its traces under the names that it printed before each.
pub fn record(program: &Path, variables: &[(&str, &str)]) -> BTreeMap<String, Trace> {
    let variables = [variables, &[("RTM_EMULATOR_TIME", "100"), ("RTM_EMULATOR_ABORTS", "0")]];
    let output = scratch::run(program, &variables.concat()).unwrap_or_else(|why| panic!("{why}"));
    let parse = |section: &str| {
        let (name, lines) = section.split_once('\n').expect("a trace follows its name");
        let (aborts, steps): (Vec<_>, _) = lines.lines().partition(|one| one.starts_with("abort"));
        let steps = steps.into_iter().map(Step::parse).collect();
        (name.to_owned(), Trace { steps, aborts: aborts.len() })
    };
    output.split("# ").skip(1).map(parse).collect()
}

/// One instruction to a line, with its address for `addr2line`.
pub fn listing(steps: &[&Step]) -> String {
    let line = |step: &&Step| {
        let place = if step.inside { "inside " } else { "outside" };
        format!("{place} {:6x} {}\n", step.address.unwrap_or(0), step.text)
    };
    steps.iter().map(line).collect()
}
