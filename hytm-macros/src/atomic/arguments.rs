//! Moving a function's arguments into the closure that holds its body.
//!
//! Each is rebound there in order, as for an `async fn`, so they drop as they did before.

use crate::names::{self, Crate, generated_at};
use crate::rewrite::renamed_self;
use crate::syntax::{bare_type, is_primitive, is_shared_reference, mentions};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Attribute, FnArg, Ident, Pat, PatType, Receiver, Signature, Type, parse_quote};

/// How often the closure may be called.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Calls {
    Once,
    Repeatedly,
}

#[derive(Default)]
pub(super) struct Arguments {
    /// Statements that go before the closure.
    pub(super) outside: TokenStream,
    /// Statements that start the closure.
    pub(super) inside: TokenStream,
    /// Whether the body must call `self` by another name.
    pub(super) renamed_self: bool,
    /// Those of all but `self`, as the user wrote them.
    pub(super) patterns: Vec<Pat>,
    /// Those that the body has as shared references.
    pub(super) shared: Vec<Ident>,
    /// Those whose types name a handle or a view, and no `&mut`.
    pub(super) handles: Vec<Ident>,
    /// The function's type parameters.
    parameters: Vec<Ident>,
}

/// Whether a type is plainly `Copy`, or plainly not a `Result`: a shared reference or a primitive.
pub(super) fn is_simple(ty: &Type) -> bool {
    is_shared_reference(ty) || is_primitive(ty)
}

pub(super) fn cfgs(attrs: &[Attribute]) -> TokenStream {
    attrs.iter().filter(|attr| attr.path().is_ident("cfg")).map(ToTokens::to_token_stream).collect()
}

/// Replaces the argument's pattern with a plain name, and returns that name.
pub(super) fn name_plainly(typed: &mut PatType, position: usize) -> Ident {
    let name = match &*typed.pat {
        // Callers see the name in the documentation. Using `_name` would trip a lint.
        Pat::Ident(simple) if !simple.ident.to_string().starts_with('_') => simple.ident.clone(),
        _ => names::local(format_args!("argument{position}")),
    };
    *typed.pat = parse_quote!(#name);
    name
}

impl Arguments {
    /// Plans the move, and edits `sig` to match.
    pub(super) fn take(sig: &mut Signature, calls: Calls, krate: &Crate) -> Self {
        let parameters = sig.generics.type_params().map(|param| param.ident.clone()).collect();
        let mut plan = Self { parameters, ..Self::default() };
        for (position, input) in sig.inputs.iter_mut().enumerate() {
            match input {
                FnArg::Receiver(receiver) => plan.take_receiver(receiver, calls, krate),
                FnArg::Typed(typed) => plan.take_typed(typed, position, calls, krate),
            }
        }
        plan
    }

    fn take_receiver(&mut self, receiver: &mut Receiver, calls: Calls, krate: &Crate) {
        let is_reference = matches!(bare_type(&receiver.ty), Type::Reference(_));
        let (token, is_shared) = (receiver.self_token, is_shared_reference(&receiver.ty));
        if is_shared || is_reference && calls == Calls::Repeatedly {
            self.shared.push(token.into());
        }
        let mutability = receiver.mutability.filter(|_| receiver.reference.is_none());
        self.patterns.push(syn::parse_quote!(#mutability #token));
        if is_reference && !is_shared && calls == Calls::Repeatedly {
            // A change through `&mut self` could not be rolled back, so the body only gets `&self`.
            let name = renamed_self(token.span);
            self.outside.extend(quote!(let (#name,): (&Self,) = (#token,); let _ = #name;));
            self.renamed_self = true;
            return;
        }
        if receiver.reference.is_some() || is_reference && receiver.mutability.is_none() {
            return;
        }
        if calls == Calls::Once {
            // Makes the closure capture all of it, to be dropped after the other arguments.
            return self.inside.extend(quote!(let _ = &#token;));
        }
        let (name, mutability) = (renamed_self(token.span), receiver.mutability.take());
        let value = self.hand_over(quote!(#token), &receiver.ty, &quote!(), 0, calls, krate);
        // An unused `self` is no cause for a warning.
        self.inside.extend(quote!(let #mutability #name = #value; let _ = &#name;));
        self.renamed_self = true;
    }

    fn take_typed(&mut self, typed: &mut PatType, position: usize, calls: Calls, krate: &Crate) {
        let pattern = (*typed.pat).clone();
        self.patterns.push(pattern.clone());
        let simple_type = is_simple(&typed.ty);
        let whole =
            matches!(&pattern, Pat::Ident(one) if one.by_ref.is_none() && one.subpat.is_none());
        if let (Pat::Ident(one), true) = (&pattern, whole && is_shared_reference(&typed.ty)) {
            self.shared.push(one.ident.clone());
        }
        let has_handle = mentions(&typed.ty, &|word| word == "TVar" || word == "Shared");
        if let Pat::Ident(one) = &pattern
            && has_handle
            && !mentions(&typed.ty, &|word| word == "mut")
        {
            self.handles.push(one.ident.clone());
        }
        if simple_type && whole && matches!(&pattern, Pat::Ident(one) if one.mutability.is_none()) {
            // The closure captures it as it is.
            return;
        }
        let name = name_plainly(typed, position);
        let cfgs = cfgs(&typed.attrs);
        let calls = if simple_type { Calls::Once } else { calls };
        let mut value = self.hand_over(quote!(#name), &typed.ty, &cfgs, position, calls, krate);
        if !whole {
            // The parts that the pattern leaves behind live as long as the body.
            let owner = names::local(format_args!("whole{position}"));
            self.inside.extend(quote!(#cfgs let mut #owner = #value;));
            value = quote!(#owner);
        }
        let attrs = std::mem::take(&mut typed.attrs);
        typed.attrs = attrs.iter().filter(|attr| attr.path().is_ident("cfg")).cloned().collect();
        self.inside.extend(quote!(#(#attrs)* let #pattern = #value;));
    }

    /// The expression by which the closure gets the argument `name`.
    fn hand_over(
        &mut self,
        name: TokenStream,
        ty: &Type,
        cfgs: &TokenStream,
        position: usize,
        calls: Calls,
        krate: &Crate,
    ) -> TokenStream {
        let (mut slot, tx, support) =
            (names::local(format_args!("slot{position}")), names::tx(), krate.support());
        if calls == Calls::Once {
            return quote!(::core::convert::identity(#name));
        }
        self.outside.extend(quote!(#cfgs let mut #slot = #support::Argument::new(#name);));
        slot.set_span(slot.span().located_at(ty.span()));
        let is_generic = match bare_type(ty) {
            Type::Path(path) => self.parameters.iter().any(|name| path.path.is_ident(name)),
            other => matches!(other, Type::ImplTrait(_)),
        };
        let span = generated_at(ty.span());
        let method =
            Ident::new(if is_generic { "clone_for_each_attempt" } else { "for_attempt" }, span);
        quote_spanned!(span=> #slot.#method(#tx))
    }
}
