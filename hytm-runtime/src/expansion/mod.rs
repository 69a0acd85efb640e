//! What expanded code calls. None of it is public API, and all of it is sound to call by hand.
//!
//! The macros see no types. They append a method call to anything that might be a cell access, and
//! method resolution does the rest: the types here have an inherent method of that name, and a
//! blanket trait gives every other type one that changes nothing.
//!
//! Nothing here is forced inline in a debug build, where that would double the user's build time.

mod assignment;
mod borrowing;
mod called;
mod capture;
mod coercion;
mod diagnosis;
mod element;
mod frame;
mod held;
mod helper;
mod inference;
mod lost_write;
mod operation;
mod outside;
mod overwriting;
mod presence;
mod probe;
mod readable;
mod reading;
mod routing;
mod text;
#[cfg(debug_assertions)]
mod unoptimised;

pub use crate::driver::argument::{Argument, Repeatable};
pub use crate::driver::blocking::{is_in_transaction, run_async};
pub use crate::driver::control::{Unwinds, is_doomed, is_rehearsal, leave_hardware};
#[cfg(not(debug_assertions))]
pub use crate::driver::entry::run;
pub use crate::driver::entry::{never_fails, run_block, run_irrevocable};
pub use crate::garbage::Reaper;
#[cfg(feature = "model")]
pub use crate::model;
pub use crate::value::boxed::{Contents, InBox, OptionInBox};
pub use crate::value::cell::Place;
pub use crate::value::codec::Stored;
pub use crate::value::counted::{Counted, CountedView};
pub use crate::value::edit::joined_stamp;
pub use crate::value::fields::Fields;
pub use crate::value::line::{Either, Headed, Line};
pub use crate::value::ownership::AlwaysShared;
pub use crate::value::row::Row;
pub use crate::value::scalar::{BoxedIf, Fieldless, Inline};
pub use crate::value::shared::Cells;
pub use borrowing::Borrowed;
pub use called::Called;
pub use coercion::{Coercion, Lends, Shares, Target};
pub use diagnosis::{
    CalledFromSibling, Checked, ClonedWhole, Owner, StoredWhole, ThroughMutSelf, refused_await,
    shareable, storable, write_clone,
};
pub use element::{At, Elements, NoIndex};
pub use frame::Frame;
pub use helper::{HelperCalledOutsideItsImpl, Resume, in_running_transaction};
pub use inference::witness;
pub use lost_write::{ReturnsClones, Source};
pub use operation::{Ambient, Loan};
pub use overwriting::Fixed;
pub use presence::in_transaction;
pub use probe::{Operand, Outcome, Probe};
pub use reading::{Site, dead, mirror};
pub use routing::PlaceType;
pub use text::as_text;
#[cfg(debug_assertions)]
pub use unoptimised::run;

/// The borrow checker has no custom messages, but it does print the name by which a type is
/// exported. So this is the token's only one.
pub use crate::driver::Tx as AViewCannotOutliveItsTransactionSoUseClonedNotGet;

/// The transaction token.
pub type Tx<'t> = crate::driver::Tx<'t>;

/// The traits that a rewritten body imports.
pub mod in_body {
    pub use super::assignment::PlainPlace as _;
    pub use super::borrowing::PlainBorrowed as _;
    pub use super::called::PlainCalled as _;
    pub use super::capture::Referenced as _;
    pub use super::coercion::OtherCoercion as _;
    pub use super::diagnosis::PlainOwner as _;
    pub use super::lost_write::{LostWrite as _, OtherSource as _};
    pub use super::operation::{CellMethods as _, Editable as _, PlainValue as _};
    pub use super::probe::PlainOperand as _;
    pub use super::reading::PlainSite as _;
    pub use super::routing::{PlainPlaceType as _, ReplacesHandle as _};
}

/// The traits that answer for a type of which a probe knows nothing.
pub mod fallbacks {
    pub use super::probe::{NotAResult as _, ProbeFallback as _};
}
