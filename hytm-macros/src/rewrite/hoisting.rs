//! Evaluating the parts of a place ahead of it, so that the place can be spelled more than once.

use super::place::{self, Root, anchor};
use crate::names;
use crate::syntax::{bare, is_comparison};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::visit::{self, Visit};
use syn::{Expr, Ident};

/// What becomes of the indices of a place that is spelled more than once.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Indices {
    /// They have no effects, so they can go ahead of a `deref` and of each other.
    Hoisted,
    /// They are spelled again, and keep their order.
    Repeated,
}

impl Indices {
    /// `None` if neither would do: an arm that repeats an index drops its temporaries early.
    pub(super) fn of(place: &Expr) -> Option<Self> {
        if place::indices(place).any(place::has_effects) {
            (!place::indices(place).any(leaves_temporary)).then_some(Self::Repeated)
        } else {
            Some(Self::Hoisted)
        }
    }
}

/// Whether `expr` may borrow a value that it makes, which then lasts until the end of the statement.
fn leaves_temporary(expr: &Expr) -> bool {
    struct Search(bool);
    impl Visit<'_> for Search {
        fn visit_expr(&mut self, expr: &Expr) {
            let is_made = |operand: &Expr| place::has_effects(place::root(operand));
            self.0 |= match expr {
                Expr::Binary(binary) => {
                    is_comparison(&binary.op) && (is_made(&binary.left) || is_made(&binary.right))
                }
                Expr::Call(call) => is_made(&call.func),
                Expr::Field(_) | Expr::Index(_) => is_made(expr),
                Expr::Macro(_) | Expr::Match(_) => true,
                Expr::MethodCall(call) => is_made(&call.receiver),
                Expr::Reference(reference) => is_made(&reference.expr),
                Expr::Unary(_) => place::is_pointee(expr) && is_made(expr),
                _ => false,
            };
            visit::visit_expr(self, expr);
        }
    }
    let mut search = Search(false);
    search.visit_expr(expr);
    search.0
}

/// Variables and their values, in the order of evaluation.
#[derive(Default)]
pub(super) struct Hoisted {
    names: Vec<Ident>,
    values: Vec<Expr>,
}

impl Hoisted {
    /// Puts a variable for a temporary that `place` starts with, and for each hoisted index that is
    /// more than a name or a literal.
    pub(super) fn out_of(place: &mut Expr, indices: Indices) -> Self {
        let (mut hoisted, span) = (Self::default(), anchor(place));
        if matches!(Root::of(place), Root::Temporary) {
            let name = names::local_at("temporary", span);
            let root = place::replace_root(place, quote_spanned!(span=> (*#name)));
            // Unique, so that a `&mut` in it can be reborrowed.
            hoisted.values.push(Expr::Verbatim(quote_spanned!(span=> &mut (#root))));
            hoisted.names.push(name);
        }
        if indices == Indices::Hoisted {
            hoisted.take_indices(place);
        }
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

    /// As [`Self::around`], after a dead arm that gives `target` the type that the context expects.
    /// Only a first arm must have that type.
    pub(super) fn after_hint(
        self,
        support: &TokenStream,
        target: &Ident,
        value: &TokenStream,
        span: Span,
    ) -> TokenStream {
        let Self { names, values } = self;
        quote_spanned! {span=> (match (#support::Target::INFERRED, #(#values,)*) {
            (#target, ..) if false => #target.__value(),
            (#target, #(#names,)*) => #value,
        })}
    }
}
