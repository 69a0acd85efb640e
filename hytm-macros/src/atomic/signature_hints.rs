//! What a body learns from its function's signature, and would lose by moving into a closure.

use super::closure::without_impl_trait;
use super::lifetimes;
use crate::names;
use crate::syntax::{self, bare, bare_type, ends_in, is_one_of, mentions};
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, ExprCast, ExprParen, ImplItemFn, Item, ReturnType, Type, TypeParamBound};

/// Under `#[track_caller]`, points the body's `Location::caller()` at a variable, and returns the
/// statement that declares it.
pub(super) fn keep_caller(function: &mut ImplItemFn) -> Option<TokenStream> {
    struct Redirect(bool);
    impl VisitMut for Redirect {
        fn visit_expr_mut(&mut self, expr: &mut Expr) {
            match expr {
                Expr::Call(call) if is_location_caller(&call.func) => {
                    // The callee stays, so that its import is still used.
                    let (callee, caller) = (&call.func, names::local("caller"));
                    (*expr, self.0) = (Expr::Verbatim(quote!((#callee, #caller).1)), true);
                }
                Expr::Closure(_) | Expr::Async(_) | Expr::Const(_) => {}
                _ => visit_mut::visit_expr_mut(self, expr),
            }
        }

        fn visit_item_mut(&mut self, _: &mut Item) {}
    }

    function.attrs.iter().find(|attr| is_one_of(attr, &["track_caller"]))?;
    let (mut redirect, caller) = (Redirect(false), names::local("caller"));
    redirect.visit_block_mut(&mut function.block);
    redirect.0.then(|| quote!(let #caller = ::core::panic::Location::caller();))
}

fn is_location_caller(callee: &Expr) -> bool {
    matches!(bare(callee), Expr::Path(callee) if ends_in(&callee.path, &["caller"])
        && callee.path.segments.iter().any(|segment| segment.ident == "Location"))
}

/// Casts a closure that is returned as a `fn` pointer, which tells the rewriter to capture nothing.
pub(super) fn mark_returned_pointer(function: &mut ImplItemFn) {
    if let ReturnType::Type(_, ty) = &function.sig.output
        && matches!(bare_type(ty), Type::BareFn(_))
        && let Some(closure) = syntax::tail(&mut function.block)
        && matches!(bare(closure), Expr::Closure(_))
    {
        let inner = Box::new(std::mem::replace(closure, Expr::PLACEHOLDER));
        let expr = ExprParen { attrs: Vec::new(), paren_token: Default::default(), expr: inner };
        let (expr, as_token) = (Box::new(expr.into()), Default::default());
        *closure = ExprCast { attrs: Vec::new(), expr, as_token, ty: ty.clone() }.into();
    }
}

/// Gives a closure that is returned as `impl Fn(A) -> B` that signature, by passing it through an
/// identity function with the same bound.
pub(super) fn type_returned_closure(function: &mut ImplItemFn) {
    if let ReturnType::Type(_, ty) = &function.sig.output
        && let Type::ImplTrait(opaque) = bare_type(ty)
        && let Some(mut bound) = opaque.bounds.iter().find_map(|bound| match bound {
            TypeParamBound::Trait(bound) if ends_in(&bound.path, &["Fn", "FnMut", "FnOnce"]) => {
                Some(bound.clone())
            }
            _ => None,
        })
        // These have lifetimes that a type parameter cannot stand for.
        && !mentions(&bound, &|word| word == "for" || word == "dyn")
        && let Some(closure) = syntax::tail(&mut function.block)
        && matches!(bare(closure), Expr::Closure(_))
    {
        let mut abstraction = Abstraction::default();
        abstraction.visit_trait_bound_mut(&mut bound);
        let Abstraction { parameters, arguments, .. } = abstraction;
        let f = names::local("closure");
        *closure = Expr::Verbatim(quote!({
            fn __typed<#(#parameters,)* __F: #bound>(#f: __F) -> __F { #f }
            __typed::<#(#arguments,)* _>(#closure)
        }));
    }
}

/// Turns each type without an elided lifetime into a parameter, since an inner function cannot
/// name the generics around it.
#[derive(Default)]
struct Abstraction {
    parameters: Vec<TokenStream>,
    arguments: Vec<Type>,
}

impl Abstraction {
    fn replace(&mut self, ty: &mut Type, bound: &TokenStream) {
        if lifetimes::has_elided(ty) {
            return visit_mut::visit_type_mut(self, ty);
        }
        let name = format_ident!("__T{}", self.parameters.len());
        self.parameters.push(quote!(#name #bound));
        let argument = std::mem::replace(ty, Type::Verbatim(name.into_token_stream()));
        self.arguments.push(without_impl_trait(argument).0);
    }
}

impl VisitMut for Abstraction {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        self.replace(ty, &TokenStream::new());
    }

    fn visit_type_reference_mut(&mut self, reference: &mut syn::TypeReference) {
        self.replace(&mut reference.elem, &quote!(: ?::core::marker::Sized));
    }
}
