//! Keeping a `match` exhaustive when what it looks at has gone behind a reference.
//!
//! A variant that has no values may only be left out for a place that is not behind one. So dead
//! code matches the patterns with a value, and the `match` itself gets an arm for the rest.

use super::Rewriter;
use super::demands::takes_all;
use super::place::{anchor, is_capitalised, with_address};
use crate::names;
use crate::syntax::{extent, is_one_of};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{Arm, Expr, FieldPat, Pat, parse_quote};

/// Takes the variables out of a pattern, where they would be unused.
struct Unbind;

impl VisitMut for Unbind {
    fn visit_pat_mut(&mut self, pattern: &mut Pat) {
        visit_mut::visit_pat_mut(self, pattern);
        if let Pat::Ident(name) = pattern
            && !is_capitalised(&name.ident)
        {
            *pattern = name.subpat.take().map_or_else(|| parse_quote!(_), |(_, inner)| *inner);
        }
    }

    fn visit_field_pat_mut(&mut self, field: &mut FieldPat) {
        field.colon_token.get_or_insert_default();
        self.visit_pat_mut(&mut field.pat);
    }
}

impl Rewriter<'_> {
    /// Adds that arm to `arms`, which have no guards, and returns the dead code for `place`.
    pub(super) fn complete(&self, place: &Expr, arms: &mut Vec<Arm>) -> TokenStream {
        if arms.iter().any(|arm| matches!(arm.pat, Pat::Wild(_)) || takes_all(&arm.pat)) {
            return TokenStream::new();
        }
        let copies = arms.iter().map(|Arm { attrs, pat, fat_arrow_token, body, .. }| {
            let (cfgs, mut pat) = (attrs.iter().filter(|a| is_one_of(a, &["cfg"])), pat.clone());
            Unbind.visit_pat_mut(&mut pat);
            // It ends where the user's arm does, which is where the compiler suggests another.
            quote_spanned!(extent(body).1=> #(#cfgs)* #pat #fat_arrow_token (),)
        });
        let span = anchor(place);
        let pointer = names::local_at("pointer", span);
        let site = self.site(place, true, &quote!(#pointer));
        let value = quote_spanned!(span=> #site.__reader().__matched(#pointer));
        let (first, last) = extent(place);
        let (value, zero) = (quote_spanned!(first=> (#value,)), quote_spanned!(last=> .0));
        let check = with_address(
            place,
            |address| quote_spanned!(span=> match #address { #pointer => match #value #zero { #(#copies)* } }),
        );
        arms.iter_mut().for_each(|arm| arm.comma = Some(arm.comma.unwrap_or_default()));
        arms.push(parse_quote!(_ => ::core::unreachable!()));
        self.dead_code(check)
    }
}
