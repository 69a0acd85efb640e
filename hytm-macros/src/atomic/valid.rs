//! What `#[atomic]` refuses in an item or a signature. Refusals in a body are in `rewrite::refusals`.

use super::options::{Kind, Options};
use crate::syntax::bare_type;
use proc_macro2::{Span, TokenStream};
use syn::{Error, FnArg, ImplItemFn, Item, TraitItemFn, Type, Visibility};

pub(super) fn not_a_function(parsed: syn::Result<Item>, tokens: &TokenStream) -> Error {
    if let Ok(method) = syn::parse2::<TraitItemFn>(tokens.clone()) {
        return Error::new_spanned(
            method.sig.ident,
            "#[atomic] needs a body; put it on each implementation of this method",
        );
    }
    let advice = match parsed {
        Err(syntax) => return syntax,
        Ok(Item::Struct(_) | Item::Enum(_)) => "; for a type, write `#[derive(TVar)]`",
        Ok(Item::Trait(_)) => "; in a trait, put it on each method that has a body",
        Ok(_) => "; around statements, write `atomically! { … }`",
    };
    Error::new(
        Span::call_site(),
        format!("#[atomic] goes on a function or an `impl` block{advice}"),
    )
}

pub(super) fn helper_outside_inherent_impl(options: &Options) -> Option<Error> {
    let Kind::Helper(span) = options.kind else { return None };
    Some(Error::new(
        span,
        "a helper must be in an inherent `impl` block that is itself marked #[atomic]; \
         move it to one, or make it a plain #[atomic] function",
    ))
}

pub(super) fn impl_options(options: &Options) -> Option<Error> {
    let (Kind::Helper(span) | Kind::Irrevocable(span)) = options.kind else { return None };
    Some(Error::new(span, "put this option on a method, not on the `impl` block"))
}

pub(super) fn signature(function: &ImplItemFn, options: &Options) -> syn::Result<()> {
    let sig = &function.sig;
    if let Some(span) = options.all {
        return Err(Error::new(span, "put this option on the `impl` block, not on a function"));
    }
    if let Some(token) = sig.constness {
        return Err(Error::new_spanned(token, "transactions run at run time; remove `const`"));
    }
    if let Some(variadic) = &sig.variadic {
        return Err(Error::new_spanned(
            variadic,
            "an atomic function cannot be variadic; take a slice",
        ));
    }
    match options.kind {
        Kind::Helper(_) if sig.asyncness.is_some() => Err(Error::new_spanned(
            sig.asyncness,
            "a helper runs inside its caller's transaction; remove `async`",
        )),
        Kind::Helper(_) if !matches!(function.vis, Visibility::Inherited) => {
            Err(Error::new_spanned(
                &function.vis,
                "only its siblings can call a helper; remove this, or make it a plain #[atomic] method",
            ))
        }
        Kind::Helper(_) | Kind::Irrevocable(_) => Ok(()),
        Kind::Ordinary => sig.inputs.iter().try_for_each(not_mutably_borrowed),
    }
}

fn not_mutably_borrowed(input: &FnArg) -> syn::Result<()> {
    const WHY: &str = "an atomic function may run more than once, and a change through `&mut` \
                       cannot be rolled back";
    let is_mut = |ty| matches!(bare_type(ty), Type::Reference(to) if to.mutability.is_some());
    match input {
        FnArg::Typed(typed) if is_mut(&typed.ty) => Err(Error::new_spanned(
            &typed.ty,
            format!("{WHY}; take a `&TVar`, return the new value, or use #[atomic(irrevocable)]"),
        )),
        _ => Ok(()),
    }
}
