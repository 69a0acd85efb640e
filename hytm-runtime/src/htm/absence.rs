//! Why a machine has no hardware transactions.

use std::fmt;

/// It prints as the cause and, where there is one, the cure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(dead_code, reason = "a target without hardware transactions has only the first")]
pub(crate) enum Absence {
    NoInstructions,
    SwitchedOff,
    NeverCommits,
}

impl fmt::Display for Absence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NoInstructions => "it has no such instructions, or the system hides them",
            Self::SwitchedOff => {
                "they are switched off by its microcode, the kernel or a hypervisor (Linux switches \
                 RTM off unless it is booted with tsx=on)"
            }
            Self::NeverCommits => "it advertises them, but even an empty one never commits",
        })
    }
}
