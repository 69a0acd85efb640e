//! Random programs and machines, each decided by a seed.

use crate::engine::Setup;
use crate::opacity::VARIABLES;
use crate::program::{Op, Path, Program, Transaction};
use fastrand::Rng;
use hytm_runtime::Algorithm;
use hytm_runtime::model::Profile;
use hytm_runtime::model::checked::Layout;

pub fn case(algorithm: Algorithm, seed: u64) -> (Program, Setup) {
    let random = &mut Rng::with_seed(seed);
    let profile = Profile {
        lines: pick(random, &[3, 6, 512, 512]),
        abort_percent: pick(random, &[0, 0, 30]),
        seed,
        ..Profile::GENERIC
    };
    let htm =
        (random.u8(..if algorithm == Algorithm::Auto { 2 } else { 8 }) != 0).then_some(profile);
    let dormant = random.u8(..) & random.u8(..);
    let is_warm = random.bool();
    let layout = pick(random, &[Layout::Apart, Layout::Apart, Layout::SameLine, Layout::SameLock]);
    (program(random), Setup { htm, layout, dormant, is_warm, ..Setup::new(algorithm) })
}

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

fn program(random: &mut Rng) -> Program {
    let variables = random.usize(2..=VARIABLES);
    // Few values make writes restore old ones, which validation by value must survive.
    let values = pick(random, &[2, 1000]);
    let op = |random: &mut Rng| match (random.u8(..20), random.usize(..variables)) {
        (0, variable) => Op::Undone(variable, random.u32(..values)),
        (1, _) if random.bool() => Op::TakePriority,
        (1..9, variable) => Op::Write(variable, random.u32(..values)),
        (_, variable) => Op::Read(variable),
    };
    let transaction = |random: &mut Rng| {
        let path = match random.u8(..16) {
            0 => Path::Irrevocable,
            1 => Path::Snapshot,
            2..8 => Path::Slow,
            _ => Path::Fast,
        };
        Transaction(path, (0..random.u8(1..=4)).map(|_| op(random)).collect())
    };
    let thread = |random: &mut Rng| (0..random.u8(1..=2)).map(|_| transaction(random)).collect();
    Program {
        threads: (0..random.u8(2..=4)).map(|_| thread(random)).collect(),
        attempts: usize::MAX,
    }
}
