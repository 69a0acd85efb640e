//! Method and function calls: running cell operations, and passing the token to siblings.

use super::Rewriter;
use super::scope::Capture;
use crate::names::{self, generated_at};
use crate::syntax::{bare, ends_in};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use std::collections::HashMap;
use syn::{Expr, ExprCall, ExprMethodCall, ExprPath, Ident};

/// A method of the same `impl` that has a hidden form taking the token.
#[derive(Clone, Copy)]
pub(crate) struct Sibling {
    pub(crate) is_helper: bool,
    pub(crate) has_receiver: bool,
    /// How many arguments it takes, the receiver included.
    pub(crate) arity: usize,
}

pub(crate) type Siblings = HashMap<Ident, Sibling>;

pub(super) fn is_on_commit(call: &ExprCall) -> bool {
    matches!(bare(&call.func), Expr::Path(callee) if ends_in(&callee.path, &["on_commit"]))
}

impl Rewriter<'_> {
    /// What to pass to `__run` after a call of `method`, if that may be a cell operation.
    pub(super) fn runner(&self, method: &Ident, arguments: usize) -> Option<TokenStream> {
        match (method.to_string().as_str(), arguments) {
            // A view borrows from the token, so even a closure must hold it.
            ("get", 0) => Some(names::tx().into_token_stream()),
            ("cloned" | "take", 0) | ("set" | "replace" | "update" | "modify", 1) => {
                Some(self.reach())
            }
            _ => None,
        }
    }

    /// What a `get()` in a closure passes in place of the token: a variable whose type is inferred,
    /// as the token only if the call is on a cell. Any other closure stays `Send` and `'static`.
    fn loan(&mut self) -> Option<TokenStream> {
        let (support, tx) = (&self.support, names::tx());
        if self.scopes.closures().any(|capture| capture == Capture::Nothing) {
            return Some(quote!(#support::Ambient));
        }
        let (outermost, loans) = (self.scopes.closures().next()?, self.loans.as_mut()?);
        let name = names::local(format_args!("transaction{}", loans.len()));
        // Through a reference, a borrowing closure captures what it points to, not the variable.
        let (ty, access) = if outermost == Capture::ByMove {
            (quote!(_), None)
        } else {
            (quote!(&_), Some(quote!(*)))
        };
        loans.push(quote!(let #name: #ty = #support::Loan::of(&#tx);));
        Some(quote!(#access #name))
    }

    pub(super) fn run_operation(&mut self, expr: &mut Expr) {
        let Expr::MethodCall(call) = expr else { return };
        let Some(runner) = self.runner(&call.method, call.args.len()) else { return };
        let (method, runner) = match (call.method == "get").then(|| self.loan()).flatten() {
            Some(loan) => ("__run_lent", loan),
            None => ("__run", runner),
        };
        let span = generated_at(call.method.span());
        let attrs = std::mem::take(&mut call.attrs);
        *expr = Expr::MethodCall(ExprMethodCall {
            attrs,
            receiver: Box::new(std::mem::replace(expr, Expr::PLACEHOLDER)),
            dot_token: syn::Token![.](span),
            method: Ident::new(method, span),
            turbofish: None,
            paren_token: syn::token::Paren(span),
            args: [Expr::Verbatim(runner)].into_iter().collect(),
        });
    }

    /// The sibling that a call of `name` here should go to directly.
    pub(super) fn sibling(&self, name: &Ident) -> Option<Sibling> {
        // A closure that would capture the token only for speed goes through the wrapper instead.
        self.siblings.get(name).copied().filter(|one| one.is_helper || !self.scopes.in_closure())
    }

    /// If `path` is `Self::name` for a sibling that is `wanted`, points it at the hidden form.
    fn redirect(&self, path: &mut ExprPath, wanted: impl Fn(&Sibling) -> bool) -> Option<Sibling> {
        let segments = &mut path.path.segments;
        if path.qself.is_some() || segments.len() != 2 || segments[0].ident != "Self" {
            return None;
        }
        let sibling = self.sibling(&segments[1].ident).filter(wanted)?;
        segments[1].ident = names::direct(&segments[1].ident);
        Some(sibling)
    }

    pub(super) fn call_sibling(&self, expr: &mut Expr) {
        let tx = Expr::Verbatim(names::tx().into_token_stream());
        match expr {
            Expr::MethodCall(call)
                if matches!(bare(&call.receiver), Expr::Path(path) if path.path.is_ident("self"))
                    && self.sibling(&call.method).is_some_and(|sibling| sibling.has_receiver) =>
            {
                call.method = names::direct(&call.method);
                call.args.insert(0, tx);
            }
            Expr::Call(ExprCall { func, args, .. }) => {
                if let Expr::Path(callee) = &mut **func
                    && let Some(sibling) =
                        self.redirect(callee, |one| args.len() >= usize::from(one.has_receiver))
                {
                    args.insert(usize::from(sibling.has_receiver), tx);
                }
            }
            // A helper used as a value, as in `map(Self::helper)`.
            Expr::Path(path) => {
                if let Some(helper) = self.redirect(path, |one| one.is_helper) {
                    let inputs: Vec<_> =
                        (0..helper.arity).map(|n| names::local(format_args!("input{n}"))).collect();
                    let (receiver, rest) = inputs.split_at(usize::from(helper.has_receiver));
                    let call = quote!(#path(#(#receiver,)* #tx, #(#rest),*));
                    *expr = Expr::Verbatim(quote!((move |#(#inputs),*| #call)));
                }
            }
            _ => {}
        }
    }
}
