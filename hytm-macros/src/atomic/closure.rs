//! The two closures that the runtime is given: the body, and the test of its result for `Err`.
//!
//! A closure can stand anywhere, in a trait impl too, and keeps `Self`, generics and `static`s as
//! they were. The runtime inlines it once for each path.

use super::arguments::is_simple;
use crate::names::{self, Crate};
use crate::syntax::{bare_type, ends_in};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{Block, ReturnType, Type, parse_quote};

/// The type that a function returns.
pub(super) fn result_type(output: &ReturnType) -> Type {
    match output {
        ReturnType::Default => parse_quote!(()),
        ReturnType::Type(_, ty) => (**ty).clone(),
    }
}

/// `ty` with `_` for each `impl Trait`, and whether there was one.
pub(super) fn without_impl_trait(mut ty: Type) -> (Type, bool) {
    struct Erase(bool);
    impl VisitMut for Erase {
        fn visit_type_mut(&mut self, ty: &mut Type) {
            if let Type::ImplTrait(_) = ty {
                (*ty, self.0) = (parse_quote!(_), true);
            }
            visit_mut::visit_type_mut(self, ty);
        }
    }
    let mut erase = Erase(false);
    erase.visit_type_mut(&mut ty);
    (ty, erase.0)
}

pub(super) struct BodyClosure<'a> {
    pub(super) krate: &'a Crate,
    pub(super) moves: bool,
    pub(super) result: Type,
    pub(super) prologue: TokenStream,
    pub(super) block: &'a Block,
    /// The first and last token of statements that came without braces, and have no result type.
    pub(super) extent: Option<(Span, Span)>,
}

impl BodyClosure<'_> {
    pub(super) fn emit(self) -> TokenStream {
        let Self { krate, moves, result, prologue, block, extent } = self;
        let (imports, tx) = (krate.import("in_body"), names::tx());
        let (result, _) = without_impl_trait(result);
        let moves = moves.then(|| quote!(move));
        // The borrow checker has no custom messages, but it does print this name.
        let parameter = names::local("a_view_cannot_outlive_its_transaction_so_use_cloned_not_get");
        let (span, statements) = (block.brace_token.span.join(), &block.stmts);
        // With the imports in it, even a body of one expression needs its braces.
        let block = quote_spanned!(span=> { #imports #(#statements)* });
        // This block has our edition, so it drops the body's last temporaries before the arguments,
        // as a function does.
        let block = quote_spanned!(names::generated_at(span)=> { #block });
        let contents = quote!(let #tx = #parameter; #prologue #block);
        // Line coverage only counts what lies within the span of a closure's body. Where the user's
        // braces are not to be had, a label makes that reach from the first token to the last.
        let body = match extent {
            None => quote_spanned!(span=> -> #result { #contents }),
            Some((first, last)) => {
                let label = syn::Lifetime::new("'_atomically", first);
                quote_spanned!(last=> #label: { #contents })
            }
        };
        quote!(#[inline(always)] #moves |#parameter| #body)
    }
}

/// The test for `Err` on a result of type `ty`.
pub(super) fn failure_test(ty: &Type, keep_on_err: bool, krate: &Crate) -> TokenStream {
    let support = krate.support();
    let plainly_not = match bare_type(ty) {
        Type::Path(path) if ends_in(&path.path, &["Option"]) => true,
        Type::Path(_) => is_simple(ty),
        Type::Infer(_) | Type::Macro(_) => false,
        _ => true,
    };
    if plainly_not || keep_on_err {
        return quote!(#support::never_fails);
    }
    let (imports, result) = (krate.import("fallbacks"), names::local("result"));
    quote!(|#result| {
        #imports
        #support::Outcome(#result).__failed()
    })
}
