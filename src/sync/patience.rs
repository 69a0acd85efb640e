//! How long a call may wait, so that one transaction serves all of its forms.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Patience {
    None,
    #[cfg(panic = "unwind")]
    Until(std::time::Instant),
    #[cfg(panic = "unwind")]
    Endless,
}

impl Patience {
    /// Blocks the running transaction, or returns if it is time to give up.
    #[inline(always)]
    pub(crate) fn wait(self) {
        match self {
            Self::None => {}
            #[cfg(panic = "unwind")]
            Self::Until(deadline) => crate::retry_until(deadline),
            #[cfg(panic = "unwind")]
            Self::Endless => crate::retry(),
        }
    }
}
