//! Method and function calls: running cell operations, and passing the token to siblings.

use super::{Rewriter, ungrouped};
use crate::names::{self, generated_at};
use proc_macro2::TokenStream;
use quote::ToTokens;
use std::collections::HashMap;
use syn::{Expr, ExprCall, ExprMethodCall, Ident, parse_quote};

/// A method of the same `impl` that has a hidden form taking the token.
#[derive(Clone, Copy)]
pub(crate) struct Sibling {
    pub(crate) is_helper: bool,
    pub(crate) has_receiver: bool,
}

pub(crate) type Siblings = HashMap<Ident, Sibling>;

pub(super) fn is_on_commit(call: &ExprCall) -> bool {
    matches!(ungrouped(&call.func), Expr::Path(callee)
        if callee.path.segments.last().is_some_and(|last| last.ident == "on_commit"))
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

    pub(super) fn run_operation(&self, expr: &mut Expr) {
        let Expr::MethodCall(call) = expr else { return };
        let Some(runner) = self.runner(&call.method, call.args.len()) else { return };
        let span = generated_at(call.method.span());
        let attrs = std::mem::take(&mut call.attrs);
        *expr = Expr::MethodCall(ExprMethodCall {
            attrs,
            receiver: Box::new(std::mem::replace(expr, Expr::PLACEHOLDER)),
            dot_token: syn::Token![.](span),
            method: Ident::new("__run", span),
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

    pub(super) fn call_sibling(&self, expr: &mut Expr) {
        let tx = names::tx();
        match expr {
            Expr::MethodCall(call)
                if matches!(ungrouped(&call.receiver), Expr::Path(path) if path.path.is_ident("self"))
                    && self.sibling(&call.method).is_some_and(|sibling| sibling.has_receiver) =>
            {
                call.method = names::direct(&call.method);
                call.args.insert(0, parse_quote!(#tx));
            }
            Expr::Call(call) => {
                if let Expr::Path(callee) = &mut *call.func
                    && callee.qself.is_none()
                    && let [owner, name] =
                        &mut callee.path.segments.iter_mut().collect::<Vec<_>>()[..]
                    && owner.ident == "Self"
                    && let Some(sibling) = self.sibling(&name.ident)
                    && call.args.len() >= usize::from(sibling.has_receiver)
                {
                    name.ident = names::direct(&name.ident);
                    call.args.insert(usize::from(sibling.has_receiver), parse_quote!(#tx));
                }
            }
            _ => {}
        }
    }
}
