//! A read by name in a closure that borrows the variable. The runtime's `expansion::capture` explains it.

use super::Rewriter;
use super::ahead::Opening;
use super::place::{self, Root, anchor, cut_off};
use super::reads::{Arms, is_all_fields};
use crate::names;
use crate::syntax::{bare, extent};
use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::visit::Visit;
use syn::{Expr, ExprClosure, Ident, Macro, parse_quote};

/// Where the variable that a place starts with is lent to the arms that read it.
#[derive(Clone, Copy)]
pub(super) struct Lender {
    opening: usize,
    is_mutable: bool,
    is_shared: bool,
}

/// The tokens of `code` if it may have a closure in it. `walk` is its method of [`Visit`].
pub(super) fn source_of<'c, Code: ToTokens>(
    code: &'c Code,
    walk: fn(&mut ClosureSearch, &'c Code),
) -> TokenStream {
    let mut search = ClosureSearch(false);
    walk(&mut search, code);
    if search.0 { code.to_token_stream() } else { TokenStream::new() }
}

pub(super) struct ClosureSearch(bool);

impl Visit<'_> for ClosureSearch {
    fn visit_expr_closure(&mut self, _: &ExprClosure) {
        self.0 = true;
    }

    fn visit_macro(&mut self, _: &Macro) {
        self.0 = true;
    }
}

/// Whether `code` names `variable` without the `sequel`.
fn names_without(code: TokenStream, variable: &Ident, sequel: &[String]) -> bool {
    let tokens: Vec<_> = code.into_iter().collect();
    tokens.iter().enumerate().any(|(at, token)| match token {
        TokenTree::Ident(name) if name == variable => {
            let next = tokens[at + 1..].iter().take(sequel.len());
            !next.map(ToString::to_string).eq(sequel.iter().cloned())
        }
        TokenTree::Group(group) => names_without(group.stream(), variable, sequel),
        _ => false,
    })
}

/// An attribute may remove the place or allow a lint on it, and would not do so for a copy.
fn has_attribute(code: TokenStream) -> bool {
    code.into_iter().any(|token| match token {
        TokenTree::Punct(punct) => punct.as_char() == '#',
        TokenTree::Group(group) => has_attribute(group.stream()),
        _ => false,
    })
}

fn starting_with(variable: Ident, place: &Expr) -> Expr {
    let mut place = place.clone();
    *place::root_mut(&mut place) = parse_quote!(#variable);
    place
}

impl Rewriter<'_> {
    /// `None` if no closure borrows the variable, or it cannot be lent.
    pub(super) fn lender(&self, place: &Expr) -> Option<Lender> {
        let Root::Variable(name) = Root::of(place) else { return None };
        let closure = self.scopes.borrowed_from(name)?;
        let (is_mutable, is_shared) = (self.scopes.is_mutable(name), self.is_shared(place));
        let may_go_stale = is_shared && is_mutable;
        if may_go_stale || self.is_around_block(place) || !is_all_fields(place) {
            return None;
        }
        let opening = self.openings.iter().rposition(|opening| opening.mark <= closure)?;
        let Opening { mark, source, .. } = &self.openings[opening];
        let is_undisturbed = match is_shared || place::steps(place).count() == 1 {
            // Code that names the variable alone may shadow it, assign to it or tell its type.
            true => name == "self" || !names_without(source.clone(), name, &[".".into()]),
            // A cell's arm borrows all of a plain struct, whose other fields the code may change.
            false => {
                let tokens = bare(place).to_token_stream().into_iter();
                let fields: Vec<_> = tokens.skip(1).map(|token| token.to_string()).collect();
                !names_without(source.clone(), name, &fields)
            }
        };
        (self.scopes.declared_by(name) <= *mark && is_undisturbed && !has_attribute(source.clone()))
            .then_some(Lender { opening, is_mutable, is_shared })
    }

    /// Before edition 2021 a closure captures whole variables, so it would borrow one of ours, and
    /// could not outlive that. A macro tells the edition by whether `pat` takes alternatives.
    pub(super) fn read_lent(&mut self, place: &Expr, arms: Arms, lender: Lender) -> TokenStream {
        let (cell, plain) = self.lend(place, lender, arms.handles);
        let lent = self.two_arms(plain, Some(cell), arms.clone());
        let whole = match lender.is_shared {
            true => self.mirror(place.clone(), true),
            false => self.two_arms(place.clone(), None, arms),
        };
        let (span, (first, _)) = (anchor(place), extent(place));
        let name = names::local_at(format_args!("by_edition{}", self.next_number()), span);
        self.openings[lender.opening].statements.extend(quote_spanned! {first=>
            macro_rules! #name {
                ($pattern:pat, $lent:tt $whole:tt) => { $lent };
                (0 | 1, $lent:tt $whole:tt) => { $whole };
            }
        });
        quote_spanned!(span=> (#name!(0 | 1, (#lent) (#whole))))
    }

    /// What the arm for a cell and the arm for the rest spell in place of `place`.
    fn lend(&mut self, place: &Expr, lender: Lender, handles: bool) -> (Expr, Expr) {
        let (span, number, root) = (anchor(place), self.next_number(), place::root(place));
        let [reader, of_cell, of_plain] = ["reader", "root_of_cell", "root_of_plain"]
            .map(|name| names::local_at(format_args!("{name}{number}"), span));
        // Borrowing the variable itself keeps it from changing on the way to the closure.
        let reference = match lender {
            Lender { is_shared: true, .. } => quote_spanned!(span=> &*#root),
            Lender { is_mutable: true, .. } => quote_spanned!(span=> &#root),
            _ => quote_spanned!(span=> #root.__reference()),
        };
        let (support, cut) = (&self.support, cut_off(quote!(#reader.__cell())));
        // The closure may never borrow the field itself, so this must not either. If the way to it
        // needs `unsafe`, that is checked in the closure.
        let dead = cut_off(quote!(#support::dead()));
        let site = place::with_address(place, |address| self.site(place, handles, &address));
        let found = quote_spanned! {span=>
            (if false { #dead unsafe { #site } } else { #support::Site::INFERRED })
        };
        let opening = &mut self.openings[lender.opening].statements;
        opening.extend(quote_spanned! {span=>
            let #reader = #found.__reader();
            let #of_cell = if #reader.is_cell {
                #cut #reader.__root_of_cell(#reference)
            } else {
                #reader.__no_root()
            };
        });
        if lender.is_shared {
            let root = quote_spanned!(span=> #reader.__root_of_plain(#reference));
            opening.extend(quote_spanned!(span=> let #of_plain = #root;));
            return (starting_with(of_cell, place), starting_with(of_plain, place));
        }
        (starting_with(of_cell, place), place.clone())
    }
}
