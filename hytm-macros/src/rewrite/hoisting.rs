//! Evaluating the parts of a place ahead of it, so that the place can be spelled more than once.

use super::place::{self, Root, anchor};
use crate::names;
use crate::syntax::bare;
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::{Expr, Ident};

/// Whether hoisting would move the effects of an index ahead of an earlier indexing.
pub(super) fn would_reorder(place: &Expr) -> bool {
    let indices: Vec<_> = place::indices(place).collect();
    indices.into_iter().rev().skip(1).any(place::has_effects)
}

/// Variables and their values, in the order of evaluation.
#[derive(Default)]
pub(super) struct Hoisted {
    names: Vec<Ident>,
    values: Vec<Expr>,
}

impl Hoisted {
    /// Puts a variable for a temporary that `place` starts with, and for each index that is more
    /// than a name or a literal.
    pub(super) fn out_of(place: &mut Expr) -> Self {
        let (mut hoisted, span) = (Self::default(), anchor(place));
        if matches!(Root::of(place), Root::Temporary) {
            let name = names::local_at("temporary", span);
            let root = place::replace_root(place, quote_spanned!(span=> (*#name)));
            // Unique, so that a `&mut` in it can be reborrowed.
            hoisted.values.push(Expr::Verbatim(quote_spanned!(span=> &mut (#root))));
            hoisted.names.push(name);
        }
        hoisted.take_indices(place);
        hoisted
    }

    fn take_indices(&mut self, place: &mut Expr) {
        if let Some(base) = place::base_mut(place) {
            self.take_indices(base);
        }
        if let Expr::Index(element) = place::bare_mut(place)
            && !matches!(bare(&element.index), Expr::Lit(_) | Expr::Path(_))
        {
            let span = element.bracket_token.span.open();
            let name = names::local_at(format_args!("index{}", self.names.len()), span);
            self.values.push(std::mem::replace(&mut *element.index, Expr::Verbatim(quote!(#name))));
            self.names.push(name);
        }
    }

    /// `value` in parentheses, with the variables in scope.
    pub(super) fn around(self, value: &TokenStream, span: Span) -> TokenStream {
        let Self { names, values } = self;
        if values.is_empty() {
            return quote_spanned!(span=> (#value));
        }
        // The temporaries of what a `match` looks at last as long as they did in the place.
        quote_spanned!(span=> (match (#(#values,)*) { (#(#names,)*) => #value }))
    }
}
