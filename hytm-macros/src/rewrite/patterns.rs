//! What a pattern is matched with. Here a plain place is not copied: a pattern may borrow from it,
//! move a part of it, or only look at it.

use super::Rewriter;
use super::coercions::Coercion;
use super::demands::Demands;
use super::hoisting::Indices;
use super::place::{self, Root, anchor};
use super::reads::{Form, is_all_fields};
use crate::names;
use crate::syntax::{bare, extent};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::visit_mut::VisitMut;
use syn::{Arm, Expr, Ident};

impl Rewriter<'_> {
    fn form_for_patterns(&self, place: &Expr, demands: Demands) -> Option<Form> {
        if !self.may_read(place) || !demands.inspects || demands.borrows_mutably {
            return None;
        }
        let is_shared = self.is_shared(place);
        match Root::of(place) {
            Root::Macro => None,
            _ if self.is_owned(place) => None,
            // A `let` may keep a temporary alive for what its pattern borrows.
            Root::Temporary | Root::Item if demands.borrows => None,
            Root::Temporary if is_all_fields(place) => Some(Form::Mirror { reborrows_root: false }),
            _ if self.has_mirror(place) => Some(Form::Mirror { reborrows_root: true }),
            // It may be a `static mut`.
            Root::Item => self.form_for_literals(place, demands),
            _ => (self.form_in_place(place, demands, is_shared))
                .or_else(|| self.form_for_literals(place, demands)),
        }
    }

    fn form_for_literals(&self, place: &Expr, demands: Demands) -> Option<Form> {
        // A literal looks through a `&mut`, and a variable takes it.
        let support = &self.support;
        let kind = if demands.binds { quote!(#support::Lends) } else { quote!(#support::Shares) };
        self.form_with(place, Coercion::Kind(kind))
            .filter(|_| demands.is_literal && !demands.borrows && !demands.derefs)
    }

    /// A form that looks at all of `place` where it is, if the patterns cannot tell the difference.
    fn form_in_place(&self, place: &Expr, demands: Demands, is_shared: bool) -> Option<Form> {
        // A binding may move a part of it, or reborrow a `&mut`.
        let may_move = demands.binds && !self.is_around_block(place);
        if !is_shared && (may_move || demands.may_skip_a_part() || demands.may_omit_a_variant()) {
            None
        } else if place::is_pointee(place) {
            Some(Form::Borrow)
        } else if demands.borrows || demands.may_be_unsized || demands.has_guard && !is_shared {
            None
        } else if demands.guard_borrows {
            // A field may be unaligned where the part that the guard borrows is not.
            let is_field = matches!(bare(place), Expr::Field(_));
            Some(if is_field { Form::Mirror { reborrows_root: true } } else { Form::Borrow })
        } else if is_shared {
            self.shared_in_place(place)
        } else {
            Some(Form::Unaligned { is_shared, indices: Indices::of(place)? })
        }
    }

    /// Visits what patterns are matched with, which are those of `arms` in a `match`. Returns dead
    /// code to go before it. Of a place that is left as it is, that explains the error if it is a cell.
    pub(super) fn visit_matched(
        &mut self,
        value: &mut Expr,
        demands: Demands,
        arms: Option<&mut Vec<Arm>>,
    ) -> TokenStream {
        if demands.inspects && self.view_if_borrowed(value) {
            return TokenStream::new();
        }
        let form = self.form_for_patterns(value, demands);
        // In a closure, the check would capture all of the place.
        let needs_get = demands.inspects
            && self.may_read(value)
            && !place::steps(value).any(place::is_pointee)
            && place::indices(value)
                .all(|index| matches!(bare(index), Expr::Lit(_) | Expr::Path(_)))
            && !self.is_owned(value)
            && matches!(Root::of(value), Root::Variable(name)
                if !(self.is_borrowed(name) && demands.may_split()));
        if demands.borrows {
            self.visit_borrowed(value);
        } else {
            self.visit_place(value);
        }
        let check = match (&form, arms) {
            (Some(Form::Unaligned { is_shared: false, .. }), Some(arms)) => {
                self.complete(value, arms)
            }
            (None, _) if needs_get => self.refusal_of_cell(value, "__destructured"),
            _ => TokenStream::new(),
        };
        if let Some(form) = form {
            self.read(form, value);
        }
        check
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
        let (tx, span, borrowed) = (names::tx(), anchor(place), self.borrowed(place));
        let (first, last) = extent(bare(value));
        let (borrowed, tx) = (quote_spanned!(first=> (#borrowed)), quote_spanned!(last=> (#tx)));
        *place::bare_mut(value) = Expr::Verbatim(quote_spanned!(span=> #borrowed.__viewed #tx));
        true
    }

    /// Dead code in which the `method` of the runtime's `Site` explains the error if `place` is a cell.
    pub(super) fn refusal_of_cell(&self, place: &Expr, method: &str) -> TokenStream {
        let span = anchor(place);
        self.dead_code(place::with_address(place, |address| {
            let (site, method) = (self.site(place, false, &address), Ident::new(method, span));
            quote_spanned!(span=> #site.#method())
        }))
    }

    /// A statement in which `code` is type-checked, but neither borrow-checked nor run.
    pub(super) fn dead_code(&self, code: TokenStream) -> TokenStream {
        let support = &self.support;
        let cut = place::cut_off(quote!(#support::dead()));
        quote!(if false { #cut #code; })
    }
}
