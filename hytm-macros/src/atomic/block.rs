//! `atomically! { … }`.

use super::closure::{BodyClosure, failure_test};
use crate::names::Crate;
use crate::rewrite::{Rewriter, Siblings, Surroundings};
use proc_macro2::TokenStream;
use quote::quote;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Block, Error, bracketed, parse_quote};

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
    let failed = failure_test(&parse_quote!(_), &krate);
    let mut errors = Vec::new();
    let prologue =
        Rewriter::new(&krate, &Siblings::default(), allow_side_effects, Surroundings::Borrowed)
            .rewrite(&mut block, &mut errors);
    let errors = errors.into_iter().map(Error::into_compile_error);
    let body = BodyClosure {
        krate: &krate,
        moves: false,
        result: parse_quote!(_),
        prologue,
        block: &block,
    };
    let (body, support) = (body.emit(), krate.support());
    quote!({ #(#errors)* #support::run_block(::core::marker::PhantomData, #body, #failed) })
}
