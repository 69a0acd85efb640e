//! Renaming a by-value `self`. Each attempt gets a clone of it, and `self` cannot be rebound.

use crate::syntax::regroup;
use proc_macro2::{Ident, Spacing, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::Lit;

/// What stands for this `self` token.
pub(crate) fn renamed(token: Span) -> Ident {
    // With an underscore in front, `unused_mut` would pass it over.
    Ident::new("self_for_attempt", token)
}

pub(super) fn rename_in(tokens: TokenStream) -> TokenStream {
    let mut tokens = tokens.into_iter().peekable();
    let mut output = TokenStream::new();
    while let Some(token) = tokens.next() {
        let starts_path = matches!(tokens.peek(), Some(TokenTree::Punct(colon))
            if colon.as_char() == ':' && colon.spacing() == Spacing::Joint);
        output.extend([match token {
            TokenTree::Ident(word) if word == "self" && !starts_path => renamed(word.span()).into(),
            TokenTree::Group(group) => regroup(&group, rename_in(group.stream())),
            other => other,
        }]);
    }
    output
}

/// Adds the named argument `self` to the input of a macro whose format string uses `{self}`.
/// `format_at` is how many arguments come before that string, if that is known.
pub(super) fn pass_to_format(input: &mut TokenStream, format_at: Option<usize>) {
    let tokens: Vec<_> = input.clone().into_iter().collect();
    let is_comma =
        |token: &TokenTree| matches!(token, TokenTree::Punct(comma) if comma.as_char() == ',');
    let arguments = tokens.split(is_comma);
    let format = match format_at {
        Some(position) => arguments.skip(position).flatten().find(formats_self),
        None => arguments.filter_map(<[_]>::last).find(formats_self),
    };
    if let Some(format) = format {
        let comma = (!tokens.last().is_some_and(is_comma)).then(|| quote!(,));
        let name = renamed(format.span());
        input.extend(quote!(#comma self = #name));
    }
}

fn formats_self(token: &&TokenTree) -> bool {
    let Ok(Lit::Str(text)) = syn::parse2(token.to_token_stream()) else { return false };
    let text = text.value().replace("{{", "");
    text.contains("{self}") || text.contains("{self:")
}
