//! One atomic function: the same signature, around a call to the runtime.

use super::arguments::{Arguments, Calls};
use super::closure::{BodyClosure, failure_test, result_type};
use super::options::{Kind, Options};
use super::siblings::takes_mut_self;
use super::{signature_hints, valid};
use crate::rewrite::{Rewriter, Siblings, Surroundings};
use crate::syntax::is_one_of;
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::{Block, Error, FnArg, ImplItemFn, ReturnType, Stmt, parse_quote};

/// A function's arguments and rewritten body, ready to be wrapped.
pub(super) struct Parts {
    /// Statements that go before the call.
    pub(super) setup: TokenStream,
    pub(super) body: TokenStream,
    pub(super) failed: TokenStream,
}

impl Parts {
    pub(super) fn of(
        function: &mut ImplItemFn,
        calls: Calls,
        options: &Options,
        rewrite: impl FnOnce(&mut Block, &Arguments) -> TokenStream,
    ) -> Self {
        let krate = &options.krate;
        let arguments = Arguments::take(&mut function.sig, calls, krate);
        let caller = signature_hints::keep_caller(function);
        signature_hints::mark_returned_pointer(function);
        let loans = rewrite(&mut function.block, &arguments);
        signature_hints::type_returned_closure(function);
        let result = result_type(&function.sig.output);
        let failed = failure_test(&result, options.keep_on_err, krate);
        let Arguments { outside, inside, .. } = arguments;
        let (prologue, block) = (quote!(#inside #loans), &function.block);
        let body = BodyClosure { krate, moves: true, result, prologue, block, extent: None };
        Self { setup: quote!(#caller #outside), body: body.emit(), failed }
    }
}

/// What [`Parts::of`] does to a body that the user wrote.
pub(super) fn rewriting(
    options: &Options,
    siblings: &Siblings,
    demoted_self: bool,
    errors: &mut Vec<Error>,
) -> impl FnOnce(&mut Block, &Arguments) -> TokenStream {
    move |block, arguments| {
        let surroundings =
            Surroundings::Owned { renamed_self: arguments.renamed_self, demoted_self };
        Rewriter::new(&options.krate, siblings, options.side_effects_allowed(), surroundings)
            .with_arguments(&arguments.patterns, &arguments.shared, &arguments.handles)
            .rewrite(block, errors)
    }
}

pub(super) fn expand(
    mut function: ImplItemFn,
    options: &Options,
    siblings: &Siblings,
    errors: &mut Vec<Error>,
) -> ImplItemFn {
    if let Err(error) = valid::signature(&function, options) {
        errors.push(error);
        return stand_in(function);
    }
    if let Kind::Helper(_) = options.kind {
        return stand_in(function);
    }
    let demoted_self = matches!(options.kind, Kind::Ordinary) && takes_mut_self(&function.sig);
    wrap(&mut function, options, rewriting(options, siblings, demoted_self, errors));
    function
}

/// Makes the function's body a transaction, after `rewrite` has edited it.
pub(super) fn wrap(
    function: &mut ImplItemFn,
    options: &Options,
    rewrite: impl FnOnce(&mut Block, &Arguments) -> TokenStream,
) {
    // Spanned on the name, which makes that the location that `stats()` reports.
    let span = function.sig.ident.span();
    let (calls, entry, suffix) = match (options.kind, function.sig.asyncness) {
        (Kind::Irrevocable(_), _) => (Calls::Once, quote_spanned!(span=> run_irrevocable), None),
        (_, Some(_)) => (Calls::Repeatedly, quote_spanned!(span=> run_async), Some(quote!(.await))),
        (_, None) => (Calls::Repeatedly, quote_spanned!(span=> run), None),
    };
    let Parts { setup, body, failed } = Parts::of(function, calls, options, rewrite);
    let krate = options.krate.at(span);
    let call = quote_spanned!(span=> #krate::__private::#entry(#body, #failed));
    let semicolon = matches!(function.sig.output, ReturnType::Default).then(|| quote!(;));
    set_body(function, quote!(#setup #call #suffix #semicolon));
}

pub(super) fn set_body(function: &mut ImplItemFn, statements: TokenStream) {
    function.block.stmts = vec![Stmt::Expr(syn::Expr::Verbatim(statements), None)];
}

/// The function without its body, so that one mistake gives one error.
pub(super) fn stand_in(mut function: ImplItemFn) -> ImplItemFn {
    function.attrs.retain(|attr| !is_one_of(attr, &["expect"]));
    for input in &mut function.sig.inputs {
        match input {
            FnArg::Typed(typed) => *typed.pat = parse_quote!(_),
            FnArg::Receiver(receiver) if receiver.reference.is_none() => receiver.mutability = None,
            FnArg::Receiver(_) => {}
        }
    }
    function.attrs.push(parse_quote!(#[allow(dead_code, clippy::all, clippy::pedantic)]));
    set_body(&mut function, quote!(::core::unreachable!()));
    function
}
