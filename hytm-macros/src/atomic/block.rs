//! `atomically! { … }`.

use super::closure::{BodyClosure, Views, failure_test};
use crate::names::Crate;
use crate::rewrite::{Rewriter, Siblings};
use proc_macro2::TokenStream;
use quote::quote;
use syn::parse::{ParseStream, Parser};
use syn::visit::{self, Visit};
use syn::{Attribute, Block, Error, Expr, Item, Stmt, bracketed, parse_quote};

struct Input {
    krate: Crate,
    allow_side_effects: bool,
    block: Block,
}

fn parse(input: ParseStream<'_>) -> syn::Result<Input> {
    let path;
    bracketed!(path in input);
    let krate = Crate(Some(path.parse()?));
    let options = input.call(Attribute::parse_inner)?;
    if let Some(unknown) = options.iter().find(|one| !one.path().is_ident("allow_side_effects")) {
        return Err(Error::new_spanned(unknown, "unknown option; use `#![allow_side_effects]`"));
    }
    let block = Block { brace_token: Default::default(), stmts: input.call(Block::parse_within)? };
    Ok(Input { krate, allow_side_effects: !options.is_empty(), block })
}

pub(crate) fn expand(input: TokenStream) -> TokenStream {
    let Input { krate, allow_side_effects, mut block } = match parse.parse2(input) {
        Ok(input) => input,
        Err(error) => return error.into_compile_error(),
    };
    let tested = if has_value(&block) { parse_quote!(_) } else { parse_quote!(()) };
    let failed = failure_test(&tested, &krate);
    let errors =
        Rewriter::new(&krate, &Siblings::default(), allow_side_effects).rewrite(&mut block);
    let errors = errors.into_iter().map(Error::into_compile_error);
    let body = BodyClosure {
        krate: &krate,
        moves: false,
        views: Views::StayInside,
        result: parse_quote!(_),
        prologue: TokenStream::new(),
        block: &block,
    };
    let (body, support) = (body.emit(), krate.support());
    quote!({ #(#errors)* #support::run_block(#body, #failed) })
}

/// False if the block plainly ends without a value. One that only diverges has no type that the
/// test for `Err` could look at.
fn has_value(block: &Block) -> bool {
    const DIVERGING: &[&str] = &["panic", "retry", "todo", "unimplemented", "unreachable"];
    let diverges = |path: &syn::Path| {
        path.segments.last().is_some_and(|last| DIVERGING.iter().any(|name| last.ident == name))
    };
    let ends_in_value = match block.stmts.last() {
        Some(Stmt::Macro(call)) => call.semi_token.is_none() && !diverges(&call.mac.path),
        Some(Stmt::Expr(Expr::Macro(call), None)) => !diverges(&call.mac.path),
        Some(Stmt::Expr(Expr::Call(call), None)) => {
            !matches!(&*call.func, Expr::Path(callee) if diverges(&callee.path))
        }
        Some(Stmt::Expr(_, semicolon)) => semicolon.is_none(),
        _ => false,
    };
    let mut exits = EarlyExits(false);
    exits.visit_block(block);
    ends_in_value || exits.0
}

struct EarlyExits(bool);

impl Visit<'_> for EarlyExits {
    fn visit_expr(&mut self, expr: &Expr) {
        match expr {
            Expr::Return(_) | Expr::Try(_) => self.0 = true,
            Expr::Closure(_) | Expr::Async(_) => {}
            _ => visit::visit_expr(self, expr),
        }
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        // It may hide a `return`, as `bail!` does.
        let harmless = ["panic", "todo", "unimplemented", "unreachable", "assert", "assert_eq"];
        self.0 |= !harmless.iter().any(|name| call.path.is_ident(name));
    }

    fn visit_item(&mut self, _: &Item) {}
}
