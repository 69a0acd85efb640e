//! The settings of the modelled machine.

use std::str::FromStr;

/// A modelled machine.
///
/// It parses from `HYTM_MODEL`: `generic` or `power8`, then any of `lines=N`, `aborts=PERCENT` and
/// `seed=N`, separated by commas.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Profile {
    /// Whether a cache line has 128 bytes, and not 64.
    pub long_lines: bool,
    /// How many lines a tracking set holds: the paper's `TS`.
    pub lines: usize,
    /// The share of attempts that abort for no reason.
    pub abort_percent: u8,
    /// Chooses those attempts, and the step at which each aborts.
    pub seed: u64,
}

impl Profile {
    /// 32 KiB in lines of 64 bytes.
    pub const GENERIC: Self = Self { long_lines: false, lines: 512, abort_percent: 0, seed: 0 };
    /// 8 KiB in lines of 128 bytes.
    pub const POWER8: Self = Self { long_lines: true, lines: 64, ..Self::GENERIC };

    pub(super) fn line_bits(self) -> u32 {
        if self.long_lines { 7 } else { 6 }
    }

    fn with(self, setting: &str) -> Option<Self> {
        Some(match setting.split_once('=') {
            None if setting == "generic" => {
                Self { long_lines: false, lines: Self::GENERIC.lines, ..self }
            }
            None if setting == "power8" => {
                Self { long_lines: true, lines: Self::POWER8.lines, ..self }
            }
            Some(("lines", lines)) => Self { lines: lines.parse().ok()?, ..self },
            Some(("aborts", percent)) => {
                Self { abort_percent: percent.parse().ok().filter(|&share| share <= 100)?, ..self }
            }
            Some(("seed", seed)) => Self { seed: seed.parse().ok()?, ..self },
            _ => return None,
        })
    }
}

impl Default for Profile {
    fn default() -> Self {
        Self::GENERIC
    }
}

impl FromStr for Profile {
    type Err = String;

    fn from_str(settings: &str) -> Result<Self, String> {
        settings.split(',').map(str::trim).try_fold(Self::GENERIC, |profile, setting| {
            profile.with(setting).ok_or_else(|| {
                format!(
                    "unknown model setting {setting:?}; use generic or power8, then any of \
                     lines=N, aborts=0..100 and seed=N, separated by commas"
                )
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn settings_parse() {
        assert_eq!("power8, aborts=5".parse(), Ok(Profile { abort_percent: 5, ..Profile::POWER8 }));
        assert_eq!("lines=3,seed=9".parse(), Ok(Profile { lines: 3, seed: 9, ..Profile::GENERIC }));
        for wrong in ["aborts=101", "lines=-1", "power9", "lines"] {
            assert!(wrong.parse::<Profile>().unwrap_err().contains(wrong));
        }
    }
}
