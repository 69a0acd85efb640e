//! The promise that a removed value is dropped within about 50 ms, though no thread does anything.

use super::coin::Mint;
use anyhow::{Result, ensure};
use std::time::Duration;
use std::{fmt, thread};

/// Delays are counted in naps of this length, and not read from a clock, so that a time in which
/// the whole process could not run counts as one.
const NAP: Duration = Duration::from_millis(1);
/// A busy machine may keep the thread that drops waiting. So one delay may be this long,
const MOST_NAPS: u32 = 2000;
/// while the median must be close to the promise,
const MOST_NAPS_USUALLY: u32 = 100;
/// once there are this many.
const ENOUGH_FOR_A_MEDIAN: usize = 9;

/// How long the last removed value outlived the work, in each idle phase.
#[derive(Default)]
pub struct DropDelays(Vec<u32>);

impl DropDelays {
    /// Waits until only the coins `in_use` exist. It runs no transaction, since one might help.
    pub fn wait_for(&mut self, mint: &Mint, in_use: usize) -> Result<()> {
        let mut naps = 0;
        while mint.coins() > in_use && naps < MOST_NAPS {
            thread::sleep(NAP);
            naps += 1;
        }
        let (coins, waited) = (mint.coins(), NAP * naps);
        ensure!(coins == in_use, "{in_use} coins are in use, but {coins} exist after {waited:?}");
        self.note(naps)
    }

    fn note(&mut self, naps: u32) -> Result<()> {
        self.0.insert(self.0.partition_point(|&shorter| shorter < naps), naps);
        let is_prompt = self.0.len() < ENOUGH_FOR_A_MEDIAN || self.median() <= MOST_NAPS_USUALLY;
        ensure!(is_prompt, "{self}, which is too late");
        Ok(())
    }

    fn median(&self) -> u32 {
        self.0.get(self.0.len() / 2).copied().unwrap_or(0)
    }
}

impl fmt::Display for DropDelays {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (median, longest) = (NAP * self.median(), NAP * self.0.last().copied().unwrap_or(0));
        write!(
            f,
            "in {} idle phases, the last removed value was dropped after about {median:?} \
             (median) and {longest:?} at most",
            self.0.len()
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_few_late_drops_pass_but_not_a_habit_of_them() {
        let mut delays = DropDelays::default();
        for naps in [900, 900, 900, 900, 20, 20, 20, 20, 20] {
            delays.note(naps).unwrap();
        }
        assert!(delays.note(900).unwrap_err().to_string().contains("too late"));
    }

    #[test]
    fn a_coin_that_is_never_dropped_fails() {
        let mint = Mint::default();
        let _kept = mint.strike(1);
        let error = DropDelays::default().wait_for(&mint, 0).unwrap_err();
        assert_eq!(error.to_string(), "0 coins are in use, but 1 exist after 2s");
    }
}
