//! The macros of [`hytm`](https://docs.rs/hytm), where they are documented. Depend on that crate,
//! not on this one.
//!
//! `atomic` parses, checks and wraps a function; `rewrite` edits its body; `derive` lays out cells.
//! None of them knows an algorithm.

mod atomic;
mod derive;
#[cfg(test)]
mod mutation_test;
mod names;
mod precedence;
mod rewrite;
mod syntax;

use precedence::parenthesise_fragments;
use proc_macro::TokenStream;

#[proc_macro_attribute]
pub fn atomic(options: TokenStream, item: TokenStream) -> TokenStream {
    atomic::expand_attribute(options.into(), parenthesise_fragments(item.into())).into()
}

/// What `atomically!` expands to. Its input is the crate's path in brackets, then the statements.
#[proc_macro]
pub fn atomic_block(input: TokenStream) -> TokenStream {
    atomic::expand_block(parenthesise_fragments(input.into())).into()
}

#[proc_macro_derive(TVar, attributes(tvar))]
pub fn derive_tvar(item: TokenStream) -> TokenStream {
    derive::expand(parenthesise_fragments(item.into())).into()
}
