//! Which methods of an `#[atomic] impl` get a hidden form that takes the token, and how the others
//! reach it.

use super::closure::{result_type, without_impl_trait};
use super::options::{Kind, Options};
use super::{lifetimes, valid};
use crate::rewrite::{OnOthers, Sibling, Siblings};
use crate::syntax::{is_one_of, mentions};
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::ToTokens;
use std::collections::HashSet;
use syn::{Attribute, Ident, ImplItemFn, Signature, Type};

pub(super) type Method<'m> = (&'m ImplItemFn, &'m Options);

/// What stands before the name of a method that is called.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Receiver {
    Itself,
    Type,
    Other,
}

type Calls = HashSet<(Receiver, Ident)>;

fn find_calls(tokens: TokenStream, calls: &mut Calls) {
    let tokens: Vec<_> = tokens.into_iter().collect();
    for (position, token) in tokens.iter().enumerate() {
        let back = |steps| position.checked_sub(steps).map(|at: usize| tokens[at].to_string());
        let is = |steps, text: &str| back(steps).is_some_and(|token| token == text);
        let is_after = |wanted| matches!(tokens[..position].last(), Some(TokenTree::Punct(p)) if p.as_char() == wanted);
        match token {
            TokenTree::Group(group) => find_calls(group.stream(), calls),
            TokenTree::Ident(name) if is_after('.') => {
                let is_call = match tokens.get(position + 1) {
                    Some(TokenTree::Group(next)) => next.delimiter() == Delimiter::Parenthesis,
                    next => matches!(next, Some(TokenTree::Punct(p)) if p.as_char() == ':'),
                };
                if is_call {
                    let on = if is(2, "self") { Receiver::Itself } else { Receiver::Other };
                    calls.insert((on, name.clone()));
                }
            }
            TokenTree::Ident(name) if is_after(':') && is(3, "Self") => {
                calls.insert((Receiver::Type, name.clone()));
            }
            _ => {}
        }
    }
}

fn calls_in<'m>(methods: impl IntoIterator<Item = &'m ImplItemFn>) -> Calls {
    let mut calls = Calls::new();
    methods.into_iter().for_each(|method| find_calls(method.block.to_token_stream(), &mut calls));
    calls
}

fn is_helper(options: &Options) -> bool {
    matches!(options.kind, Kind::Helper(_))
}

pub(super) fn takes_mut_self(sig: &Signature) -> bool {
    sig.receiver().is_some_and(
        |receiver| matches!(&*receiver.ty, Type::Reference(to) if to.mutability.is_some()),
    )
}

/// Turns `&mut self` into `&self`.
pub(super) fn share_receiver(sig: &mut Signature) {
    if let Some(syn::FnArg::Receiver(receiver)) = sig.inputs.first_mut()
        && let Type::Reference(to) = &mut *receiver.ty
    {
        to.mutability = None;
        if receiver.reference.is_some() {
            receiver.mutability = None;
        }
    }
}

/// The helpers that are called on a `self` which is shared, whatever they declare.
fn helpers_of_shared_self(methods: &[Method<'_>], of_cells: bool) -> HashSet<Ident> {
    let all = calls_in(methods.iter().map(|(method, _)| *method));
    // Cells are never owned or `&mut`, so a block that has them so only has their name.
    let of_cells = of_cells
        && !methods.iter().any(|(method, options)| {
            let is_owned = method.sig.receiver().is_some_and(|one| one.reference.is_none());
            is_owned || takes_mut_self(&method.sig) && !is_helper(options)
        });
    let mut found: HashSet<_> = (all.iter())
        .filter(|(receiver, _)| of_cells && *receiver == Receiver::Other)
        .map(|(_, name)| name.clone())
        .filter(|name| !all.contains(&(Receiver::Type, name.clone())))
        .collect();
    loop {
        let sharing = methods.iter().filter(|(method, options)| {
            method.sig.receiver().is_some_and(|receiver| receiver.reference.is_some())
                && match options.kind {
                    Kind::Ordinary => true,
                    Kind::Helper(_) if found.contains(&method.sig.ident) => true,
                    _ => !takes_mut_self(&method.sig),
                }
        });
        let (calls, before) = (calls_in(sharing.map(|(method, _)| *method)), found.len());
        found
            .extend(calls.into_iter().filter(|(on, _)| *on == Receiver::Itself).map(|call| call.1));
        if found.len() == before {
            return found;
        }
    }
}

/// `of_cells` says that the block is for a derived struct's cells, to judge by its name.
pub(super) fn find(methods: &[Method<'_>], of_cells: bool) -> Siblings {
    let calls = calls_in(methods.iter().map(|(method, _)| *method));
    let sharing = helpers_of_shared_self(methods, of_cells);
    let helpers: Vec<_> =
        methods.iter().filter(|(_, one)| is_helper(one)).map(|(one, _)| &one.sig.ident).collect();
    let valid =
        methods.iter().filter(|(method, options)| valid::signature(method, options).is_ok());
    valid
        .filter_map(|(method, options)| {
            let (sig, is_helper) = (&method.sig, is_helper(options));
            let is_called_on = |receiver| calls.contains(&(receiver, sig.ident.clone()));
            // Any other method is called through its wrapper, which nests just the same.
            let is_direct = matches!(options.kind, Kind::Ordinary)
                && sig.asyncness.is_none()
                && method.attrs.iter().all(is_harmless)
                && !without_impl_trait(result_type(&sig.output)).1
                && sig.receiver().is_none_or(|receiver| receiver.reference.is_some())
                && (is_called_on(Receiver::Itself) || is_called_on(Receiver::Type));
            let makes_views = is_helper && makes_views(method, &helpers);
            let has_receiver = sig.receiver().is_some();
            let on_others = if !is_helper || !has_receiver || !is_called_on(Receiver::Other) {
                OnOthers::Never
            } else if makes_views && lifetimes::may_leave(sig) {
                OnOthers::WithToken
            } else {
                OnOthers::ThroughThread
            };
            let shares_self = takes_mut_self(sig) && (!is_helper || sharing.contains(&sig.ident));
            let arity = sig.inputs.len();
            let sibling =
                Sibling { is_helper, makes_views, has_receiver, shares_self, on_others, arity };
            (is_helper || is_direct).then(|| (sig.ident.clone(), sibling))
        })
        .collect()
}

/// Whether a call loses nothing by going around this attribute.
fn is_harmless(attr: &Attribute) -> bool {
    is_one_of(attr, &["allow", "warn", "deny", "forbid", "doc", "inline", "must_use"])
}

/// Only a helper that can make a view has its lifetimes tied to the transaction. What any other
/// returns can leave it.
fn makes_views(helper: &ImplItemFn, helpers: &[&Ident]) -> bool {
    let is_other_helper = |word: &Ident| *word != helper.sig.ident && helpers.contains(&word);
    has_get(helper.block.to_token_stream())
        || mentions(&helper.block, &is_other_helper)
        // The other form's token is a type parameter, which `use<…>` would have to list.
        || mentions(&helper.sig.output, &|word| word == "use")
}

fn has_get(tokens: TokenStream) -> bool {
    let mut after_get = false;
    tokens.into_iter().any(|token| {
        let is_get = matches!(&token, TokenTree::Ident(word) if word == "get");
        let is_call = std::mem::replace(&mut after_get, is_get);
        matches!(token, TokenTree::Group(group)
            if is_call && group.stream().is_empty() || has_get(group.stream()))
    })
}
