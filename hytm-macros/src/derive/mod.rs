//! `#[derive(TVar)]`.

mod ast;
mod bounds;
mod cells;
mod storage;
mod whole;

use ast::{Input, Shape};
use proc_macro2::TokenStream;
use quote::quote;
use syn::{DeriveInput, Error};

pub(crate) fn expand(item: TokenStream) -> TokenStream {
    let item: DeriveInput = match syn::parse2(item) {
        Ok(item) => item,
        Err(error) => return error.into_compile_error(),
    };
    let mut errors = Vec::new();
    let expanded = Input::parse(&item, &mut errors).map(|input| match &input.shape {
        Shape::Struct(fields) => {
            let (cells, value) =
                (cells::expand(&input, fields), whole::struct_value(&input, fields));
            quote!(#cells #value)
        }
        Shape::Enum(variants) => whole::enum_value(&input, variants),
    });
    let errors = errors.into_iter().map(Error::into_compile_error);
    quote!(#(#errors)* #expanded)
}
