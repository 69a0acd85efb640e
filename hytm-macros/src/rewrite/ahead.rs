//! Code that an expression needs to have run before it, and that cannot be wrapped around it
//! without ending its temporaries or hiding it from inference.

use super::{Rewriter, place};
use crate::syntax::bare;
use proc_macro2::TokenStream;
use syn::Expr;

/// The start of a statement, of an arm or of a closure's body.
pub(super) struct Opening {
    /// The scopes' mark there.
    pub(super) mark: usize,
    /// What follows as the user wrote it, if that may have a closure in it.
    pub(super) source: TokenStream,
    pub(super) statements: TokenStream,
}

impl Rewriter<'_> {
    /// Runs `visit` behind an opening, and returns the statements that go there.
    pub(super) fn opening(
        &mut self,
        source: TokenStream,
        visit: impl FnOnce(&mut Self),
    ) -> TokenStream {
        let (mark, statements) = (self.scopes.mark(), TokenStream::new());
        self.openings.push(Opening { mark, source, statements });
        visit(self);
        self.openings.pop().map(|opening| opening.statements).unwrap_or_default()
    }

    /// Adds `statements` to the latest opening.
    pub(super) fn put_ahead(&mut self, statements: TokenStream) {
        if let Some(opening) = self.openings.last_mut() {
            opening.statements.extend(statements);
        }
    }

    /// Whether `place` can be spelled at the latest opening too.
    pub(super) fn can_check_ahead(&self, place: &Expr) -> bool {
        let mark = self.openings.last().map_or(0, |opening| opening.mark);
        let is_in_reach = |part: &Expr| match bare(part) {
            Expr::Path(path) => {
                path.path.get_ident().is_some_and(|name| self.scopes.declared_by(name) <= mark)
            }
            other => matches!(other, Expr::Lit(_)),
        };
        !self.has_cfg && place::indices(place).chain([place::root(place)]).all(is_in_reach)
    }

    /// A number that no other variable of this body's openings has.
    pub(super) fn next_number(&mut self) -> usize {
        self.numbered += 1;
        self.numbered
    }
}
