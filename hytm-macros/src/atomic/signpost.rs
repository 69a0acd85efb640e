//! The hint for a method that is in `impl Node` and is called on a handle.
//!
//! When the compiler finds no method, it names each trait of the crate that has one of that name.
//! So the macro declares a trait, in no scope and with no `impl`, whose name says what to do.

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote};
use std::collections::BTreeSet;
use syn::{Ident, ImplItemFn};

/// That trait, for the methods of the type `owner`. An attribute on a method cannot see its name.
pub(super) fn to_cells<'m>(
    owner: Option<&Ident>,
    methods: impl IntoIterator<Item = &'m ImplItemFn>,
) -> Option<TokenStream> {
    let with_receiver = methods.into_iter().filter(|method| method.sig.receiver().is_some());
    // A set, since `cfg` may choose between two of a name.
    let names: BTreeSet<_> = with_receiver
        .map(|method| {
            let mut name = method.sig.ident.clone();
            name.set_span(Span::call_site());
            name
        })
        .collect();
    let owner = owner.map_or_else(|| format_ident!("YourStruct"), Ident::clone);
    let advice = format_ident!(
        "to_call_it_on_a_TVar_move_it_to_impl_{owner}Cells",
        owner = owner,
        span = Span::call_site()
    );
    let names = (!names.is_empty()).then_some(names.iter())?;
    Some(quote!(const _: () = { trait #advice { #(fn #names(&self);)* } };))
}
