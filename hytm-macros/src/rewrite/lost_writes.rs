//! Statements that may only change a clone. The runtime's `expansion::lost_write` decides by type.

use super::place::{self, anchor, parenthesised};
use super::{Region, Rewriter};
use crate::names;
use crate::syntax::{bare, extent, is_compound_assignment};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::{Expr, Ident};

/// The methods of cells and collections that return clones.
const CLONING: &[&str] = &[
    "back",
    "cloned",
    "first",
    "first_key_value",
    "front",
    "get",
    "get_or_insert_with",
    "last",
    "last_key_value",
    "load",
    "peek",
];
const UNWRAPPING: &[&str] =
    &["expect", "unwrap", "unwrap_or", "unwrap_or_default", "unwrap_or_else"];

/// Methods of std's containers that are called only for the change that they make.
const CHANGING: &[&str] = &[
    "append",
    "clear",
    "dedup",
    "extend",
    "extend_from_slice",
    "fill",
    "push",
    "push_back",
    "push_front",
    "push_str",
    "resize",
    "retain",
    "reverse",
    "sort",
    "sort_by",
    "sort_by_key",
    "sort_unstable",
    "swap",
    "truncate",
];
/// Those that are called only for it if their result is dropped.
const ALSO_ANSWERING: &[&str] = &[
    "drain",
    "insert",
    "pop",
    "pop_back",
    "pop_front",
    "remove",
    "replace",
    "swap_remove",
    "take",
];

fn is_any(method: &Ident, names: &[&str]) -> bool {
    names.iter().any(|name| method == name)
}

/// The `source` of `source.get(i).unwrap()` and the like.
fn source_of_clone(value: &Expr) -> Option<&Expr> {
    match bare(value) {
        Expr::Try(tried) => source_of_clone(&tried.expr),
        Expr::MethodCall(call) if is_any(&call.method, UNWRAPPING) => {
            source_of_clone(&call.receiver)
        }
        Expr::MethodCall(call) if is_any(&call.method, CLONING) => Some(&call.receiver),
        _ => None,
    }
}

impl Rewriter<'_> {
    /// Makes `statement`, which has not been rewritten, warn if it only changes a clone. Returns dead
    /// code that explains the error if it changes a plain field through `&mut self`.
    pub(super) fn check_for_lost_write(
        &mut self,
        statement: &mut Expr,
        result_is_dropped: bool,
    ) -> Option<TokenStream> {
        let (changed, warning, at) = match place::bare_mut(statement) {
            _ if self.region != Region::Atomic => return None,
            Expr::Assign(assign) => (&mut assign.left, "assignment", assign.eq_token.span),
            Expr::Binary(binary) if is_compound_assignment(&binary.op) => {
                (&mut binary.left, "assignment", extent(&binary.op).0)
            }
            Expr::MethodCall(call)
                if is_any(&call.method, CHANGING)
                    || result_is_dropped && is_any(&call.method, ALSO_ANSWERING) =>
            {
                (&mut call.receiver, "change", call.paren_token.span.join())
            }
            _ => return None,
        };
        if warning == "change" && self.through_mut_self(changed).is_some() {
            let mut field = bare(changed).clone();
            self.visit_place(&mut field);
            let (span, field) = (anchor(&field), self.through_mut_self(&field));
            return Some(self.dead_code(quote_spanned!(span=> #field.__changed())));
        }
        // `*` may lead to anything.
        if !place::steps(changed).any(place::is_pointee) {
            self.warn_if_clone(changed, &Ident::new(&format!("{warning}_to_a_clone"), at));
        }
        None
    }

    /// The check is given the value itself, since only the rest of the statement may tell its type.
    fn warn_if_clone(&mut self, changed: &mut Expr, warning: &Ident) {
        let Some(mut source) = source_of_clone(place::root(changed)).cloned() else { return };
        let (span, mut part) = (anchor(changed), bare(changed).clone());
        let clone = names::local_at("clone", span);
        let mut root = place::replace_root(&mut part, quote!(#clone));
        [&mut source, &mut root, &mut part].into_iter().for_each(|one| self.visit_place(one));
        let (support, source) = (&self.support, parenthesised(&source));
        let check = self.dead_code(quote_spanned! {span=>
            #support::Source(&#source).__lent(&raw const #part).#warning()
        });
        let checked = quote_spanned!(span=> (match #root { #clone => { #check #clone } }));
        place::replace_root(changed, checked);
    }
}
