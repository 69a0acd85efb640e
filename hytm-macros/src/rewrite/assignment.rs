//! Operators on a place that may be a cell: `=`, `+=` and the like, and comparisons.
//!
//! The runtime's `support::{routing, assignment, probe}` explain the forms emitted here.

use super::{Rewriter, Surroundings};
use crate::names::{self, generated_at};
use crate::syntax::bare;
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{BinOp, Expr, ExprAssign, ExprBinary, Ident, UnOp};

#[derive(Clone, Copy)]
pub(super) enum Edit {
    Assign,
    Destructure,
    Modify,
    Compare,
}

/// Whether `expr` is a field, an element or a pointee.
fn may_be_cell(expr: &Expr) -> bool {
    match bare(expr) {
        Expr::Index(index) => !matches!(bare(&index.index), Expr::Range(_)),
        Expr::Field(_) => true,
        other => is_pointee(other),
    }
}

fn is_pointee(expr: &Expr) -> bool {
    matches!(bare(expr), Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)))
}

/// Whether `expr` is `*entry.or_default()`. Its type is often not known yet, as a method call needs.
fn is_defaulted_entry(expr: &Expr) -> bool {
    matches!(bare(expr), Expr::Unary(unary)
        if matches!(bare(&unary.expr), Expr::MethodCall(call) if call.method == "or_default"))
}

/// The variable that a place is part of, if it is not part of a temporary.
fn root(place: &Expr) -> Option<&Ident> {
    match bare(place) {
        Expr::Field(field) => root(&field.base),
        Expr::Index(index) => root(&index.expr),
        Expr::Unary(unary) => root(&unary.expr),
        Expr::Path(path) => path.path.get_ident(),
        _ => None,
    }
}

/// The assignees directly inside the left side of a destructuring assignment.
fn components(assignee: &mut Expr) -> Option<Vec<&mut Expr>> {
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
            Expr::Binary(binary) => match binary.op {
                BinOp::Eq(_)
                | BinOp::Ne(_)
                | BinOp::Lt(_)
                | BinOp::Le(_)
                | BinOp::Gt(_)
                | BinOp::Ge(_) => Some(Self::Compare),
                op if op.to_token_stream().to_string().ends_with('=')
                    && may_be_cell(&binary.left)
                    && !is_defaulted_entry(&binary.left) =>
                {
                    Some(Self::Modify)
                }
                _ => None,
            },
            _ => None,
        }
    }
}

/// `place` without the user's parentheses, which would now be reported as needless.
fn parenthesised(place: &Expr, span: Span) -> TokenStream {
    let place = bare(place);
    quote_spanned!(span=> (#place))
}

fn is_static(name: &Ident) -> bool {
    name.to_string().starts_with(char::is_uppercase)
}

/// A statement that borrows `place` only while it writes it, which is fine for a `static mut` too.
fn briefly_borrowing(place: &Expr, statement: TokenStream) -> TokenStream {
    if root(place).is_some_and(is_static) {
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
    fn is_borrowed(&self, variable: &Ident) -> bool {
        (self.scopes.in_closure() || self.surroundings == Surroundings::Borrowed)
            && !self.scopes.is_local(variable)
    }

    /// Dead code that explains the error if `place` is an immutable field.
    fn check_field(&self, place: &Expr) -> Option<TokenStream> {
        let Expr::Field(field) = bare(place) else { return None };
        // Mentioning the owner would make a closure capture all of it.
        root(place).filter(|name| !self.is_borrowed(name) && !is_static(name))?;
        let (support, owner, span) =
            (&self.support, &field.base, generated_at(field.member.span()));
        Some(
            quote_spanned!(span=> #support::Owner::of(&raw const #owner).__writes(&raw const #field);),
        )
    }

    fn peek(&self, operand: &mut Expr) {
        if may_be_cell(operand) {
            let (support, reach, span) =
                (&self.support, self.reach(), generated_at(operand.span()));
            let place = parenthesised(operand, span);
            *operand =
                Expr::Verbatim(quote_spanned!(span=> *#support::Operand(&#place).__peek(#reach)));
        }
    }

    fn modify(&self, ExprBinary { left, op, right, .. }: &ExprBinary) -> TokenStream {
        let (reach, span) = (self.reach(), generated_at(left.span()));
        let place = parenthesised(left, span);
        let check = self
            .check_field(left)
            .map(|check| quote!(#[allow(unreachable_code)] if false { loop {} #check }));
        briefly_borrowing(left, quote_spanned!(span=> #check *#place.__modify(#reach) #op #right;))
    }

    fn assign(&self, left: &Expr, value: TokenStream) -> TokenStream {
        if !may_be_cell(left) {
            return quote!(#left = #value;);
        }
        let (support, reach, span) = (&self.support, self.reach(), generated_at(left.span()));
        let place = parenthesised(left, span);
        if root(left).is_some_and(|variable| self.is_borrowed(variable)) {
            let method =
                Ident::new(if is_pointee(left) { "__assign_pointee" } else { "__assign" }, span);
            let value = quote_spanned!(span=> ::core::option::Option::Some(#value));
            return briefly_borrowing(
                left,
                quote_spanned!(span=> #place.#method(#reach).value = #value;),
            );
        }
        let check = self.check_field(left);
        let [kind, routed, pointer] = ["place_type", "routed", "pointer"].map(names::local);
        // `&raw const *pointer` needs no `unsafe`, and a macro may make only this copy a pointer.
        let address = if is_pointee(left) {
            quote_spanned!(span=> &#place)
        } else {
            quote_spanned!(span=> &raw const #place)
        };
        quote_spanned! {span=>
            #[allow(unreachable_code, clippy::diverging_sub_expression)]
            let #kind = if false {
                loop {}
                #check
                #support::PlaceType::of(&raw const #place)
            } else {
                #support::PlaceType::inferred()
            };
            match #kind.__route(#value).__settle() {
                #[allow(unreachable_code, clippy::diverging_sub_expression)]
                #routed => if #routed.is_cell() {
                    #routed.expect_cell();
                    match #address {
                        #pointer => unsafe { #routed.__write_routed(#pointer, #reach) },
                    }
                } else {
                    #place = #routed.into_plain();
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
