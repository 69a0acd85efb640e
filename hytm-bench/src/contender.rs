//! Who is measured.

use anyhow::{Error, Result, anyhow};
use hytm::Algorithm;
use serde::{Deserialize, Serialize};
use std::fmt;

/// One of hytm's algorithms, or something to compare them with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub enum Contender {
    /// With hardware transactions off. Named as the algorithm is.
    Software(Algorithm),
    /// With hardware transactions on. Named as in `auto+htm`.
    Hybrid(Algorithm),
    /// The sequential code with no synchronisation, so on one thread only.
    Sequential,
    Mutex,
    RwLock,
    Skiplist,
    Dashmap,
    Papaya,
    Channel,
    /// Its semaphore.
    Tokio,
    /// GCC's `-fgnu-tm` with its default method, which uses HTM where there is any.
    Gcc,
    /// The same with `ITM_DEFAULT_METHOD=gl_wt`.
    GccGlWt,
    Stm,
    FastStm,
    KovanStm,
}

impl Contender {
    const PEERS: [Self; 13] = [
        Self::Sequential,
        Self::Mutex,
        Self::RwLock,
        Self::Skiplist,
        Self::Dashmap,
        Self::Papaya,
        Self::Channel,
        Self::Tokio,
        Self::Gcc,
        Self::GccGlWt,
        Self::Stm,
        Self::FastStm,
        Self::KovanStm,
    ];
    pub const STM_CRATES: [Self; 3] = [Self::Stm, Self::FastStm, Self::KovanStm];

    pub fn all() -> impl Iterator<Item = Self> {
        let algorithms = || Algorithm::ALL.iter().copied();
        let hybrids = algorithms().filter(|&one| one != Algorithm::Tl2).map(Self::Hybrid);
        hybrids.chain(algorithms().map(Self::Software)).chain(Self::PEERS)
    }

    pub fn algorithm(self) -> Option<Algorithm> {
        match self {
            Self::Software(algorithm) | Self::Hybrid(algorithm) => Some(algorithm),
            _ => None,
        }
    }

    pub fn is_gcc(self) -> bool {
        matches!(self, Self::Gcc | Self::GccGlWt)
    }

    /// The name, less `+htm`.
    pub fn family(self) -> String {
        let name = match self {
            Self::Software(algorithm) | Self::Hybrid(algorithm) => return algorithm.to_string(),
            Self::Sequential => "sequential",
            Self::Mutex => "mutex",
            Self::RwLock => "rwlock",
            Self::Skiplist => "crossbeam-skiplist",
            Self::Dashmap => "dashmap",
            Self::Papaya => "papaya",
            Self::Tokio => "tokio",
            Self::Channel => "crossbeam-channel",
            Self::Gcc => "gcc",
            Self::GccGlWt => "gcc-gl_wt",
            Self::Stm => "stm",
            Self::FastStm => "fast-stm",
            Self::KovanStm => "kovan-stm",
        };
        name.to_owned()
    }
}

impl fmt::Display for Contender {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let suffix = if matches!(self, Self::Hybrid(_)) { "+htm" } else { "" };
        write!(f, "{}{suffix}", self.family())
    }
}

impl From<Contender> for String {
    fn from(contender: Contender) -> Self {
        contender.to_string()
    }
}

impl TryFrom<String> for Contender {
    type Error = Error;

    fn try_from(name: String) -> Result<Self> {
        Self::all().find(|one| one.to_string() == name).ok_or(anyhow!("unknown contender {name:?}"))
    }
}
