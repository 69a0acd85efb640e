//! The paper's three-path transformation: while no software transaction runs, hardware needs no
//! instrumentation at all. Otherwise it is the base algorithm.

use super::Algorithm;
use crate::algorithms::{Attempt, Busy, Conflict, FastPath, Lane};
use crate::htm::Backend;
use crate::locks::no_software_is_running;
use crate::sync::scaled;
use crate::word::{Atom, Word};
use std::marker::PhantomData;

const BARE_ATTEMPTS: u32 = scaled(10, 1);

#[derive(Debug)]
pub(crate) struct ThreePath<Base>(PhantomData<Base>);

impl<Base: FastPath> FastPath for ThreePath<Base> {
    #[inline(always)]
    fn lane(attempt: u32) -> Lane {
        let bare = attempt < BARE_ATTEMPTS && no_software_is_running();
        if bare { Lane::Bare } else { Base::lane(attempt) }
    }

    #[inline(always)]
    fn is_clear(lane: Lane) -> bool {
        if lane == Lane::Bare { no_software_is_running() } else { Base::is_clear(lane) }
    }

    #[inline(always)]
    fn read(htm: Backend, atom: &Atom) -> Result<Word, Busy> {
        Base::read(htm, atom)
    }

    #[inline(always)]
    fn instruments_writes(lane: Lane) -> bool {
        lane != Lane::Bare
    }

    #[inline(always)]
    fn write(atom: &Atom) -> Result<(), Busy> {
        Base::write(atom)
    }

    fn map_locks() {
        Base::map_locks();
    }
}

impl<Base: Algorithm> Algorithm for ThreePath<Base> {
    /// Readers too: a bare writer advances no lock, so they would miss it.
    const COUNTED: bool = true;

    fn begin(attempt: &Attempt) {
        Base::begin(attempt);
    }

    #[inline(always)]
    fn read(attempt: &Attempt, atom: &Atom) -> Result<Word, Conflict> {
        Base::read(attempt, atom)
    }

    fn validate(attempt: &Attempt) -> Result<(), Conflict> {
        Base::validate(attempt)
    }

    fn commit(attempt: &Attempt) -> Result<(), Conflict> {
        Base::commit(attempt)
    }
}
