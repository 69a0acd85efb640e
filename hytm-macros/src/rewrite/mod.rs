//! Editing a body so that whatever may be a cell access goes through the transaction.
//!
//! Nothing here knows a type. Each edit leaves code on other types with the meaning it had.

mod ahead;
mod assignment;
mod calls;
mod captures;
mod coercions;
mod demands;
mod exhaustiveness;
mod hoisting;
mod lost_writes;
mod macros;
mod patterns;
mod place;
mod promotion;
mod reads;
mod receiver;
mod refusals;
mod scope;
mod statements;
mod traversal;
mod two_phase;

pub(crate) use calls::{OnOthers, Sibling, Siblings};
pub(crate) use receiver::renamed as renamed_self;

use crate::names::{self, Crate};
use crate::syntax::mentions;
use ahead::Opening;
use proc_macro2::TokenStream;
use quote::quote;
use scope::{Expected, Scopes};
use syn::visit_mut::VisitMut;
use syn::{Block, Error, Ident, Pat};

/// How much of the code at hand is ours to edit.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Region {
    /// The body itself.
    Atomic,
    /// A nested `atomically!`, which rewrites its own cell accesses but knows no helpers.
    NestedBlock,
    /// An `on_commit` hook, which runs outside the transaction.
    Hook,
}

/// How a body gets the variables that it does not declare.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Surroundings {
    /// A function's body owns its arguments. A demoted `self` is declared `&mut`, and used as `&`.
    Owned { renamed_self: bool, demoted_self: bool },
    /// A block borrows what is around it.
    Borrowed,
}

pub(crate) struct Rewriter<'a> {
    support: TokenStream,
    siblings: &'a Siblings,
    side_effects_allowed: bool,
    surroundings: Surroundings,
    region: Region,
    scopes: Scopes,
    async_depth: usize,
    /// Whether the code at hand is part of a constant expression that may be borrowed.
    in_constant: bool,
    /// How many expressions around it use both a `get_mut()` guard and that guard's cell.
    guards_shared: usize,
    /// Whether the latest edit was a read.
    ends_with_read: bool,
    /// What is known of the closure that is about to be visited.
    expected: Expected,
    /// The openings around the code at hand, outermost first.
    openings: Vec<Opening>,
    /// How many variables have been put in openings.
    numbered: usize,
    /// Whether a `cfg` may remove some of the body, but not what is put ahead of that.
    has_cfg: bool,
    /// Whether the innermost closure has a use for a frame.
    needs_frame: bool,
    /// How many edits so far were other than a read.
    operations: usize,
    /// The statements that lend the token to closures.
    loans: Vec<TokenStream>,
    errors: Vec<Error>,
}

impl<'a> Rewriter<'a> {
    pub(crate) fn new(
        krate: &Crate,
        siblings: &'a Siblings,
        side_effects_allowed: bool,
        surroundings: Surroundings,
    ) -> Self {
        Self {
            support: krate.support(),
            siblings,
            side_effects_allowed,
            surroundings,
            region: Region::Atomic,
            scopes: Scopes::default(),
            async_depth: 0,
            in_constant: false,
            guards_shared: 0,
            ends_with_read: false,
            expected: Expected::Anything,
            openings: Vec::new(),
            numbered: 0,
            has_cfg: false,
            needs_frame: false,
            operations: 0,
            loans: Vec::new(),
            errors: Vec::new(),
        }
    }

    /// Declares what the arguments bind, and which of those are shared references or handles.
    pub(crate) fn with_arguments(
        mut self,
        patterns: &[Pat],
        shared: &[Ident],
        handles: &[Ident],
    ) -> Self {
        self.scopes = Scopes::with_arguments(patterns, shared, handles);
        self
    }

    /// Edits `block`, and returns the statements that must go before it.
    pub(crate) fn rewrite(mut self, block: &mut Block, errors: &mut Vec<Error>) -> TokenStream {
        let is_cfg = |word: &Ident| matches!(word.to_string().as_str(), "cfg" | "cfg_attr");
        self.has_cfg = mentions(block, &is_cfg);
        self.visit_block_mut(block);
        errors.append(&mut self.errors);
        self.loans.into_iter().collect()
    }

    fn renames_self(&self) -> bool {
        matches!(self.surroundings, Surroundings::Owned { renamed_self: true, .. })
    }

    /// How code here reaches the transaction when it makes no view. A closure does not capture the
    /// token for that: it may have nothing to do with cells, and need to be `Send` or `'static`.
    fn reach(&self) -> TokenStream {
        let (support, tx) = (&self.support, names::tx());
        if self.scopes.in_closure() { quote!(#support::Ambient) } else { quote!(#tx) }
    }
}
