//! Statements that may only change a clone. The runtime's `expansion::lost_write` decides by type.

use super::place::{self, anchor, parenthesised};
use super::{Region, Rewriter};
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
    /// Dead code that warns if `statement`, which has not been rewritten, only changes a clone.
    /// It also explains the error if that changes a plain field through `&mut self`.
    pub(super) fn check_for_lost_write(
        &mut self,
        statement: &Expr,
        result_is_dropped: bool,
    ) -> Option<TokenStream> {
        let (changed, warning, at) = match bare(statement) {
            Expr::Assign(assign) => (&assign.left, "assignment", assign.eq_token.span),
            Expr::Binary(binary) if is_compound_assignment(&binary.op) => {
                (&binary.left, "assignment", extent(&binary.op).0)
            }
            Expr::MethodCall(call)
                if is_any(&call.method, CHANGING)
                    || result_is_dropped && is_any(&call.method, ALSO_ANSWERING) =>
            {
                (&call.receiver, "change", call.paren_token.span.join())
            }
            _ => return None,
        };
        if warning == "change"
            && self.region == Region::Atomic
            && self.through_mut_self(changed).is_some()
        {
            let mut field = bare(changed).clone();
            self.visit_place(&mut field);
            let (span, field) = (anchor(&field), self.through_mut_self(&field));
            return Some(self.dead_code(quote_spanned!(span=> #field.__changed())));
        }
        let mut source = source_of_clone(place::root(changed))?.clone();
        let mut changed = bare(changed).clone();
        // `*` may lead to anything.
        if self.region != Region::Atomic || place::steps(&changed).any(place::is_pointee) {
            return None;
        }
        self.visit_place(&mut source);
        self.visit_place(&mut changed);
        let (support, span, source) = (&self.support, anchor(&changed), parenthesised(&source));
        let warning = Ident::new(&format!("{warning}_to_a_clone"), at);
        let check = place::with_address(
            &changed,
            |address| quote_spanned!(span=> #support::Source(&#source).__lent(#address).#warning()),
        );
        Some(self.dead_code(quote!(#check)))
    }
}
