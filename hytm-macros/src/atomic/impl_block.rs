//! `#[atomic] impl`: helpers, and direct calls between its atomic methods.
//!
//! The body of either moves to a hidden method that takes the transaction token.

use super::arguments::{Calls, cfgs, name_plainly};
use super::closure::{result_type, without_impl_trait};
use super::function::{self, Parts, rewriting, set_body, stand_in};
use super::options::{Kind, Options};
use super::{lifetimes, valid};
use crate::names;
use crate::rewrite::{Sibling, Siblings};
use crate::syntax::{ends_in, is_one_of, mentions};
use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{
    Attribute, Error, FnArg, GenericParam, Ident, ImplItem, ImplItemFn, ItemImpl, Meta, Visibility,
    parse_quote,
};

pub(super) fn expand(mut block: ItemImpl, outer: &Options, errors: &mut Vec<Error>) -> TokenStream {
    errors.extend(valid::impl_options(outer));
    let items: Vec<_> = std::mem::take(&mut block.items)
        .into_iter()
        .map(|mut item| (take_options(&mut item, outer, errors), item))
        .collect();
    let methods: Vec<_> = items
        .iter()
        .filter_map(|(options, item)| match item {
            ImplItem::Fn(method) => Some((method, options.as_ref()?)),
            _ => None,
        })
        .collect();
    let mut siblings = Siblings::default();
    if block.trait_.is_none() {
        siblings = find_siblings(&methods);
    } else {
        errors
            .extend(methods.iter().filter_map(|(_, one)| valid::helper_outside_inherent_impl(one)));
    }

    for (options, item) in items {
        match (options, item) {
            (Some(options), ImplItem::Fn(method)) => {
                let expanded = expand_method(method, &options, &siblings, errors);
                block.items.extend(expanded.into_iter().map(ImplItem::Fn));
            }
            (_, other) => block.items.push(other),
        }
    }
    block.into_token_stream()
}

/// Removes a method's `#[atomic]`, and returns its options.
fn take_options(item: &mut ImplItem, outer: &Options, errors: &mut Vec<Error>) -> Option<Options> {
    let ImplItem::Fn(method) = item else { return None };
    let is_atomic = |attr: &Attribute| ends_in(attr.path(), &["atomic"]);
    let tokens = match method.attrs.remove(method.attrs.iter().position(is_atomic)?).meta {
        Meta::Path(_) => TokenStream::new(),
        Meta::List(list) => list.tokens,
        Meta::NameValue(pair) => pair.value.into_token_stream(),
    };
    Some(Options::parse(tokens, outer, errors))
}

fn find_siblings(methods: &[(&ImplItemFn, &Options)]) -> Siblings {
    let bodies: TokenStream = methods.iter().map(|(one, _)| one.block.to_token_stream()).collect();
    let valid =
        methods.iter().filter(|(method, options)| valid::signature(method, options).is_ok());
    valid
        .filter_map(|(method, options)| {
            let sig = &method.sig;
            let is_helper = matches!(options.kind, Kind::Helper(_));
            // Any other method is called through its wrapper, which nests just the same.
            let is_direct = matches!(options.kind, Kind::Ordinary)
                && sig.asyncness.is_none()
                && method.attrs.iter().all(|attr| is_lint(attr) || is_harmless(attr))
                && !without_impl_trait(result_type(&sig.output)).1
                && sig.receiver().is_none_or(|receiver| receiver.reference.is_some())
                && is_called(&sig.ident, bodies.clone());
            let (has_receiver, arity) = (sig.receiver().is_some(), sig.inputs.len());
            let sibling = Sibling { is_helper, has_receiver, arity };
            (is_helper || is_direct).then(|| (sig.ident.clone(), sibling))
        })
        .collect()
}

/// Whether `self.name` or `Self::name` occurs in `tokens`.
fn is_called(name: &Ident, tokens: TokenStream) -> bool {
    let mut after_self = false;
    tokens.into_iter().any(|token| match token {
        TokenTree::Punct(_) => false,
        TokenTree::Ident(ident) => {
            std::mem::replace(&mut after_self, ident == "self" || ident == "Self") && ident == *name
        }
        TokenTree::Group(group) => is_called(name, group.stream()),
        TokenTree::Literal(_) => false,
    })
}

fn is_lint(attr: &Attribute) -> bool {
    is_one_of(attr, &["allow", "warn", "deny", "forbid"])
}

/// Whether a call loses nothing by going around this attribute.
fn is_harmless(attr: &Attribute) -> bool {
    is_one_of(attr, &["doc", "inline", "must_use"])
}

fn expand_method(
    method: ImplItemFn,
    options: &Options,
    siblings: &Siblings,
    errors: &mut Vec<Error>,
) -> Vec<ImplItemFn> {
    let sibling = siblings.get(&method.sig.ident);
    match sibling.filter(|_| valid::signature(&method, options).is_ok()) {
        None => vec![function::expand(method, options, siblings, errors)],
        Some(Sibling { is_helper: true, .. }) => {
            vec![uncallable(&method, options), helper(method, options, siblings, errors)]
        }
        Some(_) => {
            vec![forwarder(method.clone(), options), direct(method, options, siblings, errors)]
        }
    }
}

/// Whether views may be part of a hidden method's result.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Views {
    StayInside,
    MayEscape,
}

/// Gives `method` its hidden name, and the token as its first argument.
fn hide(method: &mut ImplItemFn, views: Views, options: &Options) {
    let (support, lifetime) = (options.krate.support(), lifetimes::transaction());
    let (sig, tx) = (&mut method.sig, names::tx());
    let token = if views == Views::MayEscape {
        lifetimes::bind_to_transaction(sig);
        quote!(#support::Tx<#lifetime>)
    } else {
        sig.generics.params.insert(0, parse_quote!(#lifetime));
        // Inside `impl`, the lifetime stays out of the signature's elision.
        quote!(impl ::core::convert::Into<#support::Tx<#lifetime>>)
    };
    sig.ident = names::direct(&sig.ident);
    sig.inputs.insert(usize::from(sig.receiver().is_some()), parse_quote!(#tx: #token));
    method.vis = Visibility::Inherited;
    if !method.attrs.iter().any(|attr| is_one_of(attr, &["inline", "cold"])) {
        method.attrs.push(parse_quote!(#[inline]));
    }
    method.attrs.push(parse_quote! {
        #[allow(mismatched_lifetime_syntaxes, clippy::too_many_arguments,
            clippy::needless_lifetimes, clippy::elidable_lifetime_names)]
    });
}

/// Only a helper that can make a view has its lifetimes tied to the transaction. What any other
/// returns can leave it.
fn views_of(helper: &ImplItemFn, siblings: &Siblings) -> Views {
    let is_other_helper = |word: &Ident| {
        *word != helper.sig.ident && siblings.get(word).is_some_and(|sibling| sibling.is_helper)
    };
    let may_view =
        has_get(helper.block.to_token_stream()) || mentions(&helper.block, &is_other_helper);
    // The other form's token is a type parameter, which `use<…>` would have to list.
    let lists_captures = mentions(&helper.sig.output, &|word| word == "use");
    if may_view || lists_captures { Views::MayEscape } else { Views::StayInside }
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

fn helper(
    mut method: ImplItemFn,
    options: &Options,
    siblings: &Siblings,
    errors: &mut Vec<Error>,
) -> ImplItemFn {
    let (tx, views) = (names::tx(), views_of(&method, siblings));
    let rewrite = rewriting(options, siblings, errors);
    let Parts { setup, body, .. } = Parts::of(&mut method, Calls::Once, &options.krate, rewrite);
    let token = if views == Views::MayEscape { quote!(#tx) } else { quote!(#tx.into()) };
    set_body(&mut method, quote!(#setup #token.helper(#body)));
    hide(&mut method, views, options);
    method
}

/// A method under the helper's own name, whose only job is a good error for those who call it.
fn uncallable(helper: &ImplItemFn, options: &Options) -> ImplItemFn {
    let (mut method, support) = (helper.clone(), options.krate.support());
    method.attrs.retain(|attr| is_one_of(attr, &["cfg", "doc"]));
    if without_impl_trait(result_type(&method.sig.output)).1 {
        method.sig.output = parse_quote!(-> !);
    }
    let bound = parse_quote!(for<'__any> &'__any (): #support::CalledFromSibling);
    method.sig.generics.make_where_clause().predicates.push(bound);
    stand_in(method)
}

fn direct(
    mut method: ImplItemFn,
    options: &Options,
    siblings: &Siblings,
    errors: &mut Vec<Error>,
) -> ImplItemFn {
    let tx = names::tx();
    let rewrite = rewriting(options, siblings, errors);
    let Parts { body, failed, .. } = Parts::of(&mut method, Calls::Once, &options.krate, rewrite);
    set_body(&mut method, quote!(#tx.into().nest(#body, #failed)));
    method.attrs.retain(|attr| !attr.path().is_ident("doc"));
    hide(&mut method, Views::StayInside, options);
    method
}

/// The method as outsiders see it: a transaction around its [`direct`] form.
fn forwarder(mut method: ImplItemFn, options: &Options) -> ImplItemFn {
    let (sig, tx) = (&mut method.sig, names::tx());
    let receiver = sig.receiver().map(|receiver| receiver.self_token).into_iter();
    let receiver = quote!(#(#receiver,)*);
    let arguments: TokenStream = (sig.inputs.iter_mut().enumerate())
        .filter_map(|(position, input)| {
            let FnArg::Typed(typed) = input else { return None };
            let (name, cfgs) = (name_plainly(typed, position), cfgs(&typed.attrs));
            Some(quote!(#cfgs #name,))
        })
        .collect();
    let generics = sig.generics.params.iter().filter_map(|param| match param {
        GenericParam::Type(param) => Some(&param.ident),
        GenericParam::Const(param) => Some(&param.ident),
        GenericParam::Lifetime(_) => None,
    });
    let (name, unsafety) = (names::direct(&sig.ident), sig.unsafety.map(|_| quote!(unsafe)));
    let call = quote!(#unsafety { Self::#name::<#(#generics),*>(#receiver #tx, #arguments) });
    set_body(&mut method, call);
    // Its siblings may be its only callers.
    method.attrs.push(parse_quote!(#[allow(dead_code)]));
    function::wrap(&mut method, options, |_, _| TokenStream::new());
    method
}
