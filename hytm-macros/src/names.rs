//! The names that expanded code uses.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::meta::ParseNestedMeta;
use syn::{Ident, LitStr, Path};

/// The path of the `hytm` crate.
#[derive(Clone, Default)]
pub(crate) struct Crate(pub(crate) Option<TokenStream>);

impl Crate {
    /// Parses what follows `crate` in an option list: `= path` or `= "path"`.
    pub(crate) fn parse(option: &ParseNestedMeta<'_>) -> syn::Result<Self> {
        let value = option.value()?;
        let path = if value.peek(LitStr) {
            value.parse::<LitStr>()?.parse_with(Path::parse_mod_style)?
        } else {
            value.call(Path::parse_mod_style)?
        };
        Ok(Self(Some(path.into_token_stream())))
    }

    pub(crate) fn at(&self, span: Span) -> TokenStream {
        self.0.clone().unwrap_or_else(|| quote_spanned!(span=> ::hytm))
    }

    /// The hidden module through which expanded code names everything else.
    pub(crate) fn support(&self) -> TokenStream {
        let path = self.at(Span::call_site());
        quote!(#path::__private)
    }

    /// Imports a module of traits from there. The alias keeps the user's tokens out of an import
    /// that may be unused, so no lint reports it, and none has to be allowed.
    pub(crate) fn import(&self, module: &str) -> TokenStream {
        let (support, module) = (self.support(), Ident::new(module, Span::call_site()));
        quote!(use #support as __hytm; use __hytm::#module::*;)
    }
}

/// A local variable that the user's code can neither name nor shadow.
pub(crate) fn local(name: impl std::fmt::Display) -> Ident {
    Ident::new(&format!("__{name}"), Span::mixed_site())
}

/// As [`local`], for an expression that errors should point at like `span`.
pub(crate) fn local_at(name: impl std::fmt::Display, span: Span) -> Ident {
    Ident::new(&format!("__{name}"), Span::mixed_site().located_at(span))
}

/// The transaction token.
pub(crate) fn tx() -> Ident {
    local("tx")
}

/// What a closure has in place of the token.
pub(crate) fn frame() -> Ident {
    local("frame")
}

/// The method that holds the body of a helper, or of a method that its siblings call directly.
pub(crate) fn direct(method: &Ident) -> Ident {
    // No underscore in front, which would hide an unused helper from the `dead_code` lint.
    format_ident!("{}_in_transaction_", method, span = method.span())
}

/// A span that errors point at like `span`, but that lints recognise as generated.
pub(crate) fn generated_at(span: Span) -> Span {
    Span::call_site().located_at(span)
}
