//! `#[atomic] impl`: helpers, and direct calls between its atomic methods.
//!
//! The body of either moves to a hidden method that takes the transaction token.

use super::arguments::{Arguments, Calls, cfgs, name_plainly};
use super::closure::{result_type, without_impl_trait};
use super::function::{self, Parts, rewriting, set_body, stand_in};
use super::options::{Kind, Options};
use super::siblings::{self, share_receiver, takes_mut_self};
use super::{lifetimes, signpost, valid};
use crate::names;
use crate::rewrite::{OnOthers, Sibling, Siblings, renamed_self};
use crate::syntax::{bare_type, ends_in, is_one_of};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{
    Attribute, Block, Error, FnArg, GenericParam, ImplItem, ImplItemFn, ItemImpl, Meta, Signature,
    Type, Visibility, parse_quote,
};

pub(super) fn expand(mut block: ItemImpl, outer: &Options, errors: &mut Vec<Error>) -> TokenStream {
    errors.extend(valid::impl_options(outer));
    let owner = match bare_type(&block.self_ty) {
        Type::Path(ty) if block.trait_.is_none() => ty.path.segments.last().map(|last| &last.ident),
        _ => None,
    };
    let of_cells = owner.is_some_and(|name| name.to_string().ends_with("Cells"));
    let functions = block.items.iter().filter_map(|item| match item {
        ImplItem::Fn(function) => Some(function),
        _ => None,
    });
    let signpost =
        owner.filter(|_| !of_cells).and_then(|name| signpost::to_cells(Some(name), functions));
    let items: Vec<_> = std::mem::take(&mut block.items)
        .into_iter()
        .map(|mut item| (take_options(&mut item, outer, of_cells, errors), item))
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
        siblings = siblings::find(&methods, of_cells);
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
    quote!(#block #signpost)
}

/// Removes a method's `#[atomic]`, and returns its options.
fn take_options(
    item: &mut ImplItem,
    outer: &Options,
    of_cells: bool,
    errors: &mut Vec<Error>,
) -> Option<Options> {
    let ImplItem::Fn(method) = item else { return None };
    let is_atomic = |attr: &Attribute| ends_in(attr.path(), &["atomic"]);
    let position = method.attrs.iter().position(is_atomic);
    let tokens = match position.map(|position| method.attrs.remove(position).meta) {
        None => outer.all.and(method.sig.receiver()).map(|_| TokenStream::new())?,
        Some(Meta::Path(_)) => TokenStream::new(),
        Some(Meta::List(list)) => list.tokens,
        Some(Meta::NameValue(pair)) => pair.value.into_token_stream(),
    };
    let options = Options::parse(tokens, outer, errors);
    // Cells are only ever shared, so nobody could call the method otherwise.
    if of_cells && matches!(options.kind, Kind::Ordinary) {
        share_receiver(&mut method.sig);
    }
    Some(options)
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
        Some(&sibling) => {
            let mut hidden = method.clone();
            if sibling.shares_self {
                share_receiver(&mut hidden.sig);
            }
            let visible = match sibling.on_others {
                _ if !sibling.is_helper => forwarder(method, options),
                OnOthers::Never => uncallable(&method, options),
                _ => for_other_receivers(hidden.clone(), sibling, options),
            };
            let rewrite = rewriting(options, siblings, sibling.shares_self, errors);
            let hidden = if sibling.is_helper {
                helper(hidden, sibling, options, rewrite)
            } else {
                direct(hidden, options, rewrite)
            };
            vec![visible, hidden]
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

fn helper(
    mut method: ImplItemFn,
    sibling: Sibling,
    options: &Options,
    rewrite: impl FnOnce(&mut Block, &Arguments) -> TokenStream,
) -> ImplItemFn {
    let (tx, views) =
        (names::tx(), if sibling.makes_views { Views::MayEscape } else { Views::StayInside });
    let Parts { setup, body, .. } = Parts::of(&mut method, Calls::Once, options, rewrite);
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
    rewrite: impl FnOnce(&mut Block, &Arguments) -> TokenStream,
) -> ImplItemFn {
    let tx = names::tx();
    let Parts { body, failed, .. } = Parts::of(&mut method, Calls::Once, options, rewrite);
    set_body(&mut method, quote!(#tx.into().nest(#body, #failed)));
    method.attrs.retain(|attr| !attr.path().is_ident("doc"));
    hide(&mut method, Views::StayInside, options);
    method
}

/// A helper under its own name, for the calls that its siblings make on other values of the type.
fn for_other_receivers(mut method: ImplItemFn, sibling: Sibling, options: &Options) -> ImplItemFn {
    let (support, tx, lifetime) = (options.krate.support(), names::tx(), lifetimes::transaction());
    let receiver = method.sig.receiver().map(|receiver| receiver.self_token.into_token_stream());
    let call = call_of_hidden_form(&mut method.sig, receiver);
    let body = if sibling.on_others == OnOthers::WithToken {
        lifetimes::bind_to_transaction(&mut method.sig);
        let result = result_type(&method.sig.output);
        method.sig.output = parse_quote! {
            -> #support::HelperCalledOutsideItsImpl<impl #support::Resume<#lifetime, Output = #result>>
        };
        quote!(#support::HelperCalledOutsideItsImpl(move |#tx: #support::Tx<#lifetime>| #call))
    } else {
        quote!(#support::in_running_transaction(move |#tx| #call))
    };
    method.attrs.retain(|attr| is_one_of(attr, &["cfg", "doc"]));
    method.attrs.push(parse_quote!(#[inline]));
    method.attrs.push(parse_quote! {
        #[allow(dead_code, unused_mut, mismatched_lifetime_syntaxes, clippy::all, clippy::pedantic)]
    });
    set_body(&mut method, body);
    method
}

/// A call that passes the token, and the arguments of `sig`, which get plain names.
fn call_of_hidden_form(sig: &mut Signature, receiver: Option<TokenStream>) -> TokenStream {
    let (tx, receiver) = (names::tx(), receiver.into_iter());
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
    quote!(#unsafety { Self::#name::<#(#generics),*>(#receiver #tx, #arguments) })
}

/// The method as outsiders see it: a transaction around its [`direct`] form.
fn forwarder(mut method: ImplItemFn, options: &Options) -> ImplItemFn {
    let receiver = method.sig.receiver().map(|receiver| {
        let token = receiver.self_token;
        if takes_mut_self(&method.sig) { renamed_self(token.span) } else { token.into() }
    });
    let call = call_of_hidden_form(&mut method.sig, receiver.map(|name| quote!(#name)));
    // The hidden form has the user's braces, and with them the body's coverage.
    method.block.brace_token = Default::default();
    set_body(&mut method, call);
    // Its siblings may be its only callers.
    method.attrs.push(parse_quote!(#[allow(dead_code)]));
    function::wrap(&mut method, options, |_, _| TokenStream::new());
    method
}
