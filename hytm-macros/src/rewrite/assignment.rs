//! Operators on a place that may be a cell: `=`, `+=` and the like, and comparisons.
//!
//! The runtime's `expansion::{routing, assignment, probe}` explain the forms emitted here.

use super::place::{self, Root, anchor, cut_off, is_pointee, may_be_cell};
use super::place::{parenthesised, with_address};
use super::{Rewriter, Surroundings, receiver};
use crate::names::{self, generated_at};
use crate::syntax::{bare, extent, is_comparison, is_compound_assignment};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, ExprAssign, ExprBinary, Ident};

#[derive(Clone, Copy)]
pub(super) enum Edit {
    Assign,
    Destructure,
    Modify,
    Compare,
}

/// Whether `expr` is `*entry.or_default()`. Its type is often not known yet, as a method call needs.
fn is_defaulted_entry(expr: &Expr) -> bool {
    matches!(bare(expr), Expr::Unary(unary)
        if matches!(bare(&unary.expr), Expr::MethodCall(call) if call.method == "or_default"))
}

/// The assignees directly inside the left side of a destructuring assignment.
pub(super) fn components(assignee: &mut Expr) -> Option<Vec<&mut Expr>> {
    Some(match assignee {
        Expr::Tuple(tuple) => tuple.elems.iter_mut().collect(),
        Expr::Array(array) => array.elems.iter_mut().collect(),
        Expr::Call(call) => call.args.iter_mut().collect(),
        Expr::Struct(fields) => (fields.fields.iter_mut())
            .map(|field| {
                field.colon_token.get_or_insert_default();
                &mut field.expr
            })
            .collect(),
        Expr::Paren(paren) => vec![&mut paren.expr],
        Expr::Group(group) => vec![&mut group.expr],
        Expr::Infer(_) | Expr::Range(_) => Vec::new(),
        _ => return None,
    })
}

/// Turns an assignee into a pattern that binds each place's value, and lists the places.
fn into_pattern(assignee: &mut Expr, places: &mut Vec<(Expr, Ident)>) {
    if let Some(components) = components(assignee) {
        return components.into_iter().for_each(|component| into_pattern(component, places));
    }
    let name = names::local(format_args!("part{}", places.len()));
    places.push((std::mem::replace(assignee, Expr::Verbatim(quote!(#name))), name));
}

impl Edit {
    pub(super) fn of(expr: &Expr) -> Option<Self> {
        match expr {
            Expr::Assign(assign) if may_be_cell(&assign.left) => Some(Self::Assign),
            Expr::Assign(assign) => {
                let mut places = Vec::new();
                into_pattern(&mut assign.left.clone(), &mut places);
                places.iter().any(|(place, _)| may_be_cell(place)).then_some(Self::Destructure)
            }
            Expr::Binary(binary) if is_comparison(&binary.op) => Some(Self::Compare),
            Expr::Binary(ExprBinary { left, op, .. }) if is_compound_assignment(op) => {
                (may_be_cell(left) && !is_defaulted_entry(left)).then_some(Self::Modify)
            }
            _ => None,
        }
    }
}

/// A statement that borrows `place` only while it writes it, which is fine for a `static mut` too.
fn briefly_borrowing(place: &Expr, statement: TokenStream) -> TokenStream {
    if matches!(Root::of(place), Root::Item) {
        quote!(#[allow(static_mut_refs)] { #statement })
    } else {
        statement
    }
}

impl Rewriter<'_> {
    pub(super) fn apply(&self, edit: Edit, expr: &mut Expr) {
        let (attrs, statements) = match (edit, &mut *expr) {
            (Edit::Compare, Expr::Binary(binary)) => {
                self.peek(&mut binary.left);
                return self.peek(&mut binary.right);
            }
            (Edit::Modify, Expr::Binary(binary)) => (binary.attrs.clone(), self.modify(binary)),
            (Edit::Assign, Expr::Assign(assign)) => {
                (assign.attrs.clone(), self.assign(&assign.left, assign.right.to_token_stream()))
            }
            (Edit::Destructure, Expr::Assign(assign)) => {
                (assign.attrs.clone(), self.destructure(assign))
            }
            _ => return,
        };
        let span = generated_at(expr.span());
        // As a block, so that the guard's write happens here and not at the end of some statement.
        *expr = Expr::Block(syn::ExprBlock {
            attrs,
            label: None,
            block: syn::Block {
                brace_token: syn::token::Brace(span),
                stmts: vec![syn::Stmt::Expr(Expr::Verbatim(statements), None)],
            },
        });
    }

    /// Whether an assignment to part of `variable` would make some closure borrow it mutably.
    pub(super) fn is_borrowed(&self, variable: &Ident) -> bool {
        (self.scopes.in_closure() || self.surroundings == Surroundings::Borrowed)
            && !self.scopes.is_local(variable)
    }

    /// If `place` is a field of a `&mut self`, the runtime's `ThroughMutSelf` for it.
    pub(super) fn through_mut_self(&self, place: &Expr) -> Option<TokenStream> {
        let (Expr::Field(field), Root::Variable(variable)) = (bare(place), Root::of(place)) else {
            return None;
        };
        let (support, span) = (&self.support, anchor(place));
        (matches!(self.surroundings, Surroundings::Owned { demoted_self: true, .. })
            && (variable == "self" || *variable == receiver::renamed(variable.span()))
            && matches!(bare(&field.base), Expr::Path(_)))
        .then(|| with_address(place, |at| quote_spanned!(span=> #support::ThroughMutSelf::of(#at))))
    }

    /// Statements for dead code, which explain the error if `place` cannot be assigned.
    fn check_assignable(&self, place: &Expr) -> Option<TokenStream> {
        let Root::Variable(variable) = Root::of(place) else { return None };
        let (support, span) = (&self.support, anchor(place));
        if let Some(field) = self.through_mut_self(place) {
            return Some(quote_spanned!(span=> #field.__assigned();));
        }
        // Mentioning the owner would make a closure capture all of it.
        let Expr::Field(field) = bare(place) else { return None };
        let owner = (!self.is_borrowed(variable)).then_some(&field.base)?;
        let owner = quote_spanned!(span=> #support::Owner::of(&raw const #owner));
        let check = with_address(place, |address| quote_spanned!(span=> #owner.__writes(#address)));
        Some(quote!(#check;))
    }

    pub(super) fn peek(&self, operand: &mut Expr) {
        if may_be_cell(operand) {
            let (support, reach, span) = (&self.support, self.reach(), anchor(operand));
            let ((first, last), place) = (extent(bare(operand)), parenthesised(operand));
            let (star, reach) = (quote_spanned!(first=> *), quote_spanned!(last=> (#reach)));
            *operand = Expr::Verbatim(
                quote_spanned!(span=> #star #support::Operand(&#place).__peek #reach),
            );
        }
    }

    fn modify(&self, ExprBinary { left, op, right, .. }: &ExprBinary) -> TokenStream {
        let (reach, span, place) = (self.reach(), anchor(left), parenthesised(left));
        let check = self.check_assignable(left).map(|check| self.dead_code(quote!({ #check })));
        briefly_borrowing(left, quote_spanned!(span=> #check *#place.__modify(#reach) #op #right;))
    }

    fn assign(&self, left: &Expr, value: TokenStream) -> TokenStream {
        if !may_be_cell(left) {
            return quote!(#left = #value;);
        }
        let (support, reach, span) = (&self.support, self.reach(), anchor(left));
        if matches!(place::root(left), Expr::Path(path)
            if path.path.get_ident().is_some_and(|variable| self.is_borrowed(variable)))
        {
            let method =
                Ident::new(if is_pointee(left) { "__assign_pointee" } else { "__assign" }, span);
            let (place, value) =
                (parenthesised(left), quote_spanned!(span=> ::core::option::Option::Some(#value)));
            return briefly_borrowing(
                left,
                quote_spanned!(span=> #place.#method(#reach).__checked().value = #value;),
            );
        }
        let (check, cut) = (self.check_assignable(left), cut_off(quote!(#support::dead())));
        let [routed, pointer, arm] =
            ["routed", "pointer", "arm"].map(|name| names::local_at(name, span));
        let probe = with_address(left, |at| quote_spanned!(span=> #support::PlaceType::of(#at)));
        let write = with_address(left, |address| {
            quote_spanned! {span=>
                match #address { #pointer => unsafe { #routed.__write_routed(#pointer, #reach) } }
            }
        });
        let expect_cell = cut_off(quote_spanned!(span=> #routed.expect_cell()));
        let plain = parenthesised(&place::index_through(left, &arm));
        quote_spanned! {span=>
            match (if false { #cut #check #probe } else { #support::PlaceType::INFERRED })
                .__route(#value)
                .__settle()
                .__checked()
            {
                #routed => if #routed.is_cell() {
                    #expect_cell
                    #write
                } else {
                    let #arm = match () { _ => #routed.__plain() };
                    #plain = #routed.into_plain();
                }
            };
        }
    }

    /// Desugars as the compiler does: a `let`, then one assignment for each place.
    fn destructure(&self, ExprAssign { left, right, .. }: &mut ExprAssign) -> TokenStream {
        let mut places = Vec::new();
        into_pattern(left, &mut places);
        let assignments = places.iter().map(|(place, name)| self.assign(place, quote!(#name)));
        quote!(let #left = #right; #(#assignments)*)
    }
}
