//! What a pattern is matched with. Here a plain place is not copied: a pattern may borrow from it,
//! move a part of it, or only look at it.

use super::Rewriter;
use super::hoisting::would_reorder;
use super::place::{self, Root, anchor, is_capitalised, parenthesised};
use super::reads::{Form, is_all_fields};
use crate::names;
use crate::syntax::{bare, extent};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::visit::{self, Visit};
use syn::visit_mut::VisitMut;
use syn::{Expr, Pat};

/// What the patterns for one value do with it.
#[derive(Clone, Copy, Default)]
pub(super) struct Demands {
    /// One of them takes it apart, or compares it with a constant.
    inspects: bool,
    /// One of them is a literal or a range, so it is `Copy`.
    is_literal: bool,
    binds: bool,
    borrows: bool,
    borrows_mutably: bool,
    /// One of them would also fit a value that has no size.
    may_be_unsized: bool,
    /// The user's code runs between two of them.
    has_guard: bool,
}

impl Demands {
    pub(super) fn of<'p>(patterns: impl IntoIterator<Item = &'p Pat>) -> Self {
        let mut demands = Self::default();
        for pattern in patterns {
            demands.add_whole(pattern);
            demands.visit_pat(pattern);
        }
        demands
    }

    pub(super) fn guarded(self, has_guard: bool) -> Self {
        Self { has_guard, ..self }
    }

    fn add_whole(&mut self, pattern: &Pat) {
        match pattern {
            Pat::Or(choice) => choice.cases.iter().for_each(|case| self.add_whole(case)),
            Pat::Paren(paren) => self.add_whole(&paren.pat),
            Pat::Type(typed) => self.add_whole(&typed.pat),
            Pat::Ident(name) => match &name.subpat {
                Some((_, inner)) => self.add_whole(inner),
                None => self.inspects |= is_capitalised(&name.ident),
            },
            Pat::Lit(literal) => {
                self.inspects = true;
                // A string matches a `&mut`, and bytes a slice.
                self.is_literal |= !matches!(literal.lit, syn::Lit::ByteStr(_) | syn::Lit::Str(_));
            }
            Pat::Range(_) => (self.inspects, self.is_literal) = (true, true),
            Pat::Wild(_) | Pat::Macro(_) => {}
            _ => self.inspects = true,
        }
    }
}

impl Visit<'_> for Demands {
    fn visit_pat(&mut self, pattern: &Pat) {
        match pattern {
            Pat::Ident(name) => {
                self.binds |= name.mutability.is_some() || !is_capitalised(&name.ident);
                self.borrows |= name.by_ref.is_some();
                self.borrows_mutably |= name.by_ref.is_some() && name.mutability.is_some();
            }
            Pat::Slice(_) | Pat::Struct(_) => self.may_be_unsized = true,
            Pat::Macro(_) | Pat::Verbatim(_) => self.borrows_mutably = true,
            _ => {}
        }
        visit::visit_pat(self, pattern);
    }

    fn visit_expr(&mut self, _: &Expr) {}
}

/// Whether a `let` with this pattern takes its whole value.
pub(super) fn takes_all(pattern: &Pat) -> bool {
    match pattern {
        Pat::Type(typed) => takes_all(&typed.pat),
        Pat::Ident(name) => {
            name.by_ref.is_none() && name.subpat.is_none() && !is_capitalised(&name.ident)
        }
        _ => false,
    }
}

impl Rewriter<'_> {
    fn form_for_patterns(&self, place: &Expr, demands: Demands) -> Option<Form> {
        if !self.may_read(place) || !demands.inspects || demands.borrows_mutably {
            return None;
        }
        match Root::of(place) {
            Root::Macro => None,
            _ if self.is_owned(place) => None,
            // A `let` may keep a temporary alive for what its pattern borrows.
            Root::Temporary | Root::Item if demands.borrows => None,
            Root::Temporary if is_all_fields(place) => Some(Form::Mirror { reborrows_root: false }),
            _ if self.is_shared(place) && is_all_fields(place) => {
                Some(Form::Mirror { reborrows_root: true })
            }
            _ if demands.is_literal && !demands.borrows => self.form_for_value(place),
            // It may be a `static mut`.
            Root::Item => None,
            // A binding may move a part of it, or reborrow a `&mut`.
            _ if demands.binds && !self.is_shared(place) && !self.is_around_block(place) => None,
            _ if demands.borrows
                || demands.has_guard
                || demands.may_be_unsized
                || place::is_pointee(place) =>
            {
                Some(Form::Borrow { must_be_copy: false })
            }
            _ if would_reorder(place) => None,
            _ => Some(Form::Unaligned),
        }
    }

    /// Visits what patterns are matched with. If that is a place which a pattern may move from, it
    /// is left as it is, and the result is dead code that explains the error if it is a cell.
    pub(super) fn visit_matched(&mut self, value: &mut Expr, demands: Demands) -> TokenStream {
        if demands.inspects && self.view_if_borrowed(value) {
            return TokenStream::new();
        }
        let form = self.form_for_patterns(value, demands);
        let needs_get = form.is_none()
            && demands.inspects
            && self.may_read(value)
            && is_all_fields(value)
            && !self.is_owned(value)
            && matches!(Root::of(value), Root::Variable(_));
        self.visit_place(value);
        if let Some(form) = form {
            self.read(form, value);
        }
        if !needs_get {
            return TokenStream::new();
        }
        let (site, span) = (self.site(value, false), anchor(value));
        self.dead_code(place::with_address(
            value,
            |address| quote_spanned!(span=> #site::of(#address).__destructured()),
        ))
    }

    /// Visits what a `for` loop goes through.
    pub(super) fn visit_iterated(&mut self, value: &mut Expr) {
        if !self.view_if_borrowed(value) {
            self.visit_expr_mut(value);
        }
    }

    /// If `value` is `&place`, visits it, and makes it the view of that place if it is a cell.
    fn view_if_borrowed(&mut self, value: &mut Expr) -> bool {
        let Expr::Reference(reference) = place::bare_mut(value) else { return false };
        let place = &mut *reference.expr;
        // A view needs the token, which a closure would have to capture.
        if reference.mutability.is_some()
            || !self.may_read(place)
            || !matches!(Root::of(place), Root::Variable(_))
            || self.scopes.in_closure()
        {
            return false;
        }
        self.visit_place(place);
        let (support, tx, span) = (&self.support, names::tx(), anchor(place));
        let (place, (first, last)) = (parenthesised(place), extent(bare(value)));
        let borrowed = quote_spanned!(span=> #support::Borrowed::<_, false>(&#place));
        let (borrowed, tx) = (quote_spanned!(first=> (#borrowed)), quote_spanned!(last=> (#tx)));
        *place::bare_mut(value) = Expr::Verbatim(quote_spanned!(span=> #borrowed.__viewed #tx));
        true
    }

    /// A statement in which `code` is type-checked, but neither borrow-checked nor run.
    pub(super) fn dead_code(&self, code: TokenStream) -> TokenStream {
        let support = &self.support;
        let cut = place::cut_off(quote!(#support::dead()));
        quote!(if false { #cut #code; })
    }
}
