//! `#[atomic]` and `atomically!`.

mod arguments;
mod block;
mod closure;
mod function;
mod impl_block;
mod lifetimes;
mod options;
mod siblings;
mod signature_hints;
mod signpost;
mod valid;

pub(crate) use block::expand as expand_block;

use crate::rewrite::Siblings;
use options::Options;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Error, ImplItemFn, Item, Stmt};

pub(crate) fn expand_attribute(options: TokenStream, item: TokenStream) -> TokenStream {
    let mut errors = Vec::new();
    let options = Options::parse(options, &Options::default(), &mut errors);
    let expanded = if let Ok(function) = syn::parse2::<ImplItemFn>(item.clone()) {
        errors.extend(valid::helper_outside_inherent_impl(&options));
        let mut function = function::expand(function, &options, &Siblings::default(), &mut errors);
        if let Some(signpost) = signpost::to_cells(None, [&function]) {
            function.block.stmts.insert(0, Stmt::Item(Item::Verbatim(signpost)));
        }
        function.to_token_stream()
    } else {
        match syn::parse2::<Item>(item.clone()) {
            Ok(Item::Impl(block)) => impl_block::expand(block, &options, &mut errors),
            other => {
                errors.push(valid::not_a_function(other, &item));
                // Emitted as it is, so that an editor still sees the item.
                item
            }
        }
    };
    let errors = errors.into_iter().map(Error::into_compile_error);
    quote!(#(#errors)* #expanded)
}
