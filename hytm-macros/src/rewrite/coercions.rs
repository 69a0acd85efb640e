//! Places that are coerced with no hint of the type. The runtime's `expansion::coercion` explains it.

use super::Rewriter;
use super::place::anchor;
use super::reads::{Arms, Form};
use crate::names;
use crate::syntax::mentions;
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::{Arm, Expr, Type};

/// What makes a plain place a reborrow, if Rust would.
#[derive(Clone)]
pub(super) enum Coercion {
    /// The type that the context expects.
    Hint,
    /// As `Hint`, but the value may turn out to have another type.
    LooseHint,
    /// This one of the runtime's kinds.
    Kind(TokenStream),
}

impl Rewriter<'_> {
    /// The kind of a coercion to the runtime's `target`.
    pub(super) fn coercion_to(&self, target: &TokenStream) -> TokenStream {
        let support = &self.support;
        quote!(#support::Coercion::to(#target, #support::witness()).__kind())
    }

    /// The form for a context that gives no hint of a type, or one that the value need not follow.
    pub(super) fn form_with(&self, place: &Expr, coercion: Coercion) -> Option<Form> {
        Some(match self.form_for_value(place)? {
            Form::TwoArms(arms) if arms.lender.is_none() && self.has_mirror(place) => {
                Form::Mirror { reborrows_root: true }
            }
            Form::TwoArms(arms) => Form::TwoArms(Arms { coercion, ..arms }),
            other => other,
        })
    }

    /// Visits an operand of `!` or `-`, which gets a hint of its type that it need not follow.
    pub(super) fn visit_hinted(&mut self, operand: &mut Expr) {
        let (form, span) = (self.form_for_value(operand), anchor(operand));
        let has_arms = matches!(form, Some(Form::TwoArms(_)));
        self.visit_value(operand, form);
        if has_arms {
            *operand = Expr::Verbatim(quote_spanned!(span=> (#operand,).0));
        }
    }

    /// Visits an element of an array. The first one's type is such a hint for the others.
    pub(super) fn visit_element(&mut self, position: usize, element: &mut Expr) {
        let form = match position {
            0 => self.form_for_value(element),
            _ => self.form_with(element, Coercion::LooseHint),
        };
        self.visit_value(element, form);
    }

    /// Visits what is cast to `alias`, which may stand for a number or for a pointer.
    pub(super) fn visit_cast(&mut self, value: &mut Expr, alias: &Type) {
        let support = &self.support;
        let kind = self.coercion_to(&quote!(#support::Target::<#alias>::INFERRED));
        // No number needs a `_`, which the copy would leave without a type.
        let form = self.form_with(value, Coercion::Kind(kind));
        self.visit_value(value, form.filter(|_| !mentions(alias, &|word| word == "_")));
    }

    /// The form for the `value` of an arm that is coerced to the type of those before it, and the
    /// dead arm that must go before that one to learn the type.
    pub(super) fn form_for_later_arm(&mut self, value: &Expr) -> (Option<Form>, Option<Arm>) {
        let name = names::local_at(format_args!("target{}", self.next_number()), anchor(value));
        let form = self.form_with(value, Coercion::Kind(self.coercion_to(&quote!(#name))));
        if !matches!(form, Some(Form::TwoArms(_))) {
            return (form, None);
        }
        let support = &self.support;
        self.put_ahead(quote!(let #name = #support::Target::of(|| ::core::unreachable!());));
        (form, Some(syn::parse_quote!(_ if false => #name.__value(),)))
    }
}
