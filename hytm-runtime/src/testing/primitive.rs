//! The operations that the model and the checkers apply to a word.

/// One access: an operation of the paper's model.
#[derive(Clone, Copy, Debug)]
pub enum Primitive {
    /// The only trivial one.
    Load,
    /// Stores a value.
    Store(u64),
    /// Adds, and wraps.
    Add(u64),
    /// Compare-and-swap. It takes its line exclusively even if it fails, as on real hardware.
    #[allow(missing_docs)]
    ReplaceIf { current: u64, new: u64 },
}

impl Primitive {
    pub(super) fn is_trivial(self) -> bool {
        matches!(self, Self::Load)
    }

    /// What it stores over `old`, if anything.
    pub(super) fn outcome(self, old: u64) -> Option<u64> {
        match self {
            Self::Load => None,
            Self::Store(new) => Some(new),
            Self::Add(amount) => Some(old.wrapping_add(amount)),
            Self::ReplaceIf { current, new } => (old == current).then_some(new),
        }
    }
}
