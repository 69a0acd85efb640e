//! `atomically! { … }`.

use super::closure::{BodyClosure, failure_test};
use crate::names::Crate;
use crate::rewrite::{Rewriter, Siblings, Surroundings};
use crate::syntax::{extent, is_one_of};
use proc_macro2::TokenStream;
use quote::quote;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Block, Error, bracketed, parse_quote};

struct Input {
    krate: Crate,
    allow_side_effects: bool,
    keep_on_err: bool,
    block: Block,
}

fn parse(input: ParseStream<'_>) -> syn::Result<Input> {
    let path;
    bracketed!(path in input);
    let krate = Crate(Some(path.parse()?));
    let options = input.call(Attribute::parse_inner)?;
    let known = ["allow_side_effects", "keep_on_err"];
    if let Some(unknown) = options.iter().find(|one| !is_one_of(one, &known)) {
        let advice = "unknown option; use `#![allow_side_effects]` or `#![keep_on_err]`";
        return Err(Error::new_spanned(unknown, advice));
    }
    let [allow_side_effects, keep_on_err] =
        known.map(|name| options.iter().any(|one| one.path().is_ident(name)));
    let block = Block { brace_token: Default::default(), stmts: input.call(Block::parse_within)? };
    Ok(Input { krate, allow_side_effects, keep_on_err, block })
}

pub(crate) fn expand(input: TokenStream) -> TokenStream {
    let Input { krate, allow_side_effects, keep_on_err, mut block } = match parse.parse2(input) {
        Ok(input) => input,
        Err(error) => return error.into_compile_error(),
    };
    let failed = failure_test(&parse_quote!(_), keep_on_err, &krate);
    let (mut errors, statements) = (Vec::new(), &block.stmts);
    let extent = Some(extent(&quote!(#(#statements)*)));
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
        extent,
    };
    let (body, support) = (body.emit(), krate.support());
    quote!({ #(#errors)* #support::run_block(::core::marker::PhantomData, #body, #failed) })
}
