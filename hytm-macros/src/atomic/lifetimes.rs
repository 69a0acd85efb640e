//! Giving a helper's signature the lifetime of the transaction, so that it can return views.

use crate::syntax::mentions;
use proc_macro2::Span;
use syn::visit_mut::{self, VisitMut};
use syn::{
    FnArg, Lifetime, ParenthesizedGenericArguments, Signature, Type, TypeBareFn, TypeImplTrait,
    TypeReference, parse_quote,
};

pub(super) fn transaction() -> Lifetime {
    Lifetime::new("'__tx", Span::call_site())
}

/// Collects the lifetime positions of a type that take part in elision.
#[derive(Default)]
struct Positions {
    named: Vec<Lifetime>,
    elided: usize,
    /// What to put in the elided ones.
    fill: Option<Lifetime>,
    enter_impl_trait: bool,
}

impl VisitMut for Positions {
    fn visit_type_reference_mut(&mut self, reference: &mut TypeReference) {
        if reference.lifetime.is_none() {
            self.elided += 1;
            reference.lifetime.clone_from(&self.fill);
            self.visit_type_mut(&mut reference.elem);
        } else {
            visit_mut::visit_type_reference_mut(self, reference);
        }
    }

    fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
        if lifetime.ident != "_" {
            self.named.push(lifetime.clone());
            return;
        }
        self.elided += 1;
        if let Some(fill) = &self.fill {
            *lifetime = fill.clone();
        }
    }

    fn visit_type_impl_trait_mut(&mut self, bounds: &mut TypeImplTrait) {
        if self.enter_impl_trait {
            visit_mut::visit_type_impl_trait_mut(self, bounds);
        }
    }

    // These have elision scopes of their own.
    fn visit_type_bare_fn_mut(&mut self, _: &mut TypeBareFn) {}
    fn visit_parenthesized_generic_arguments_mut(&mut self, _: &mut ParenthesizedGenericArguments) {
    }
}

pub(super) fn has_elided(ty: &Type) -> bool {
    let mut positions = Positions::default();
    positions.visit_type_mut(&mut ty.clone());
    positions.elided > 0
}

/// Whether a view could leave a function of this signature, to judge by its spelling.
pub(super) fn may_leave(sig: &Signature) -> bool {
    let mut output = Positions::default();
    output.visit_return_type_mut(&mut sig.output.clone());
    output.elided > 0
        || output.named.iter().any(|lifetime| lifetime.ident != "static")
        || sig.generics.lifetimes().next().is_some()
        || mentions(&sig.output, &|word| word == "impl")
}

fn filling(lifetime: Lifetime, enter_impl_trait: bool) -> Positions {
    Positions { fill: Some(lifetime), enter_impl_trait, ..Positions::default() }
}

/// Makes every lifetime that the result can have last no longer than [`transaction`].
pub(super) fn bind_to_transaction(sig: &mut Signature) {
    let tx = transaction();
    if !bind_receiver(sig) {
        let mut output = Positions { enter_impl_trait: true, ..Positions::default() };
        output.visit_return_type_mut(&mut sig.output);
        if output.elided > 0 {
            let mut inputs = filling(tx.clone(), false);
            sig.inputs.iter_mut().for_each(|input| inputs.visit_fn_arg_mut(input));
            let source = inputs.named.pop().filter(|_| inputs.elided == 0).unwrap_or(tx.clone());
            filling(source, true).visit_return_type_mut(&mut sig.output);
        }
    }
    let declared: Vec<_> = sig.generics.lifetimes().map(|param| param.lifetime.clone()).collect();
    let outlives = (!declared.is_empty()).then(|| quote::quote!(: #(#declared)+*));
    sig.generics.params.insert(0, parse_quote!(#tx #outlives));
}

/// Names the lifetime of `&self`, which elision then gives to the result. Returns whether there is
/// such a receiver.
fn bind_receiver(sig: &mut Signature) -> bool {
    let Some(FnArg::Receiver(receiver)) = sig.inputs.first_mut() else { return false };
    let Type::Reference(reference) = &mut *receiver.ty else { return false };
    if reference.lifetime.as_ref().is_none_or(|lifetime| lifetime.ident == "_") {
        reference.lifetime = Some(transaction());
        if let Some((_, lifetime)) = &mut receiver.reference {
            *lifetime = Some(transaction());
        }
    }
    true
}
