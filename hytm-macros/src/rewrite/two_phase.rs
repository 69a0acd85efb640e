//! Arguments that may be borrowed in two phases, as in `mem::replace(s.count, *s.count + 1)`.
//!
//! Rust only does that for a `&mut` that is itself the argument, so such a place is left as it is.

use super::Rewriter;
use super::macros::parse_expressions;
use super::place::{self, Root};
use crate::syntax::{bare, is_comparison, mentions};
use syn::visit::{self, Visit};
use syn::{Expr, Ident, Macro, Member};

/// The fields on the way from the root to `place`, with `None` for an index.
fn route(place: &Expr) -> Vec<Option<&Member>> {
    let mut route: Vec<_> = (place::steps(place))
        .filter_map(|step| match step {
            Expr::Field(field) => Some(Some(&field.member)),
            Expr::Index(_) => Some(None),
            _ => None,
        })
        .collect();
    route.reverse();
    route
}

/// Looks for a use of what `argument` would point to, which is over before the call.
struct Search<'a> {
    argument: &'a Expr,
    root: &'a Ident,
    is_found: bool,
}

impl Search<'_> {
    fn overlaps(&self, other: &Expr) -> bool {
        matches!(Root::of(other), Root::Variable(name) if name == self.root)
            && route(other).iter().zip(route(self.argument)).all(|(one, same)| *one == same)
    }

    /// Visits a later argument. What that holds on to, or computes with, cannot be a `&mut` in use.
    fn visit_argument(&mut self, later: &Expr) {
        match bare(later) {
            Expr::Closure(_) => {}
            Expr::Reference(reference) => self.visit_argument(&reference.expr),
            Expr::Cast(cast) => self.visit_argument(&cast.expr),
            Expr::Binary(binary) if !is_comparison(&binary.op) => {
                self.visit_argument(&binary.left);
                self.visit_argument(&binary.right);
            }
            other if self.overlaps(other) && !self.is_deeper(other) => {
                place::indices(other).for_each(|index| self.visit_argument(index));
            }
            other => self.visit_expr(other),
        }
    }

    fn is_deeper(&self, other: &Expr) -> bool {
        place::steps(other).count() > place::steps(self.argument).count()
    }
}

impl Visit<'_> for Search<'_> {
    fn visit_expr(&mut self, expr: &Expr) {
        match (bare(expr), Root::of(expr)) {
            // What holds a `&mut` has no clone.
            (Expr::MethodCall(call), _)
                if call.method == "clone"
                    && self.overlaps(&call.receiver)
                    && route(&call.receiver).len() < route(self.argument).len() => {}
            (_, Root::Variable(_)) => {
                self.is_found |= self.overlaps(expr);
                place::indices(expr).for_each(|index| self.visit_expr(index));
            }
            _ => visit::visit_expr(self, expr),
        }
    }

    fn visit_macro(&mut self, call: &Macro) {
        let (root, text) = (self.root, call.tokens.to_string());
        self.is_found |= ["}", ":"].iter().any(|end| text.contains(&format!("{{{root}{end}")));
        match call.parse_body_with(parse_expressions) {
            Ok(inputs) => inputs.iter().for_each(|(input, _)| self.visit_expr(input)),
            Err(_) => self.is_found |= mentions(&call.tokens, &|word| word == root),
        }
    }
}

impl Rewriter<'_> {
    /// Whether `value` is spelled like a view, a handle or a clone, none of which holds a `&mut`.
    pub(super) fn is_read_only(&self, value: &Expr) -> bool {
        match bare(value) {
            Expr::Call(call) => match (bare(&call.func), call.args.first()) {
                (Expr::Path(callee), Some(inner)) if callee.path.is_ident("Some") => {
                    self.is_read_only(inner)
                }
                (Expr::Path(callee), _) => {
                    callee.path.segments.iter().nth_back(1).is_some_and(|ty| ty.ident == "TVar")
                }
                _ => false,
            },
            Expr::MethodCall(call) => match call.method.to_string().as_str() {
                "clone" | "cloned" | "get" | "iter" => call.args.is_empty(),
                "expect" | "unwrap" => self.is_read_only(&call.receiver),
                _ => false,
            },
            Expr::Path(path) => {
                path.path.get_ident().is_some_and(|name| self.scopes.is_read_only(name))
            }
            Expr::Reference(reference) => reference.mutability.is_none(),
            Expr::Try(tried) => self.is_read_only(&tried.expr),
            _ => false,
        }
    }

    /// Whether `argument` may be a `&mut` that one of the `later` arguments looks through.
    pub(super) fn may_be_two_phase<'e>(
        &self,
        argument: &Expr,
        later: impl Iterator<Item = &'e Expr>,
    ) -> bool {
        let Root::Variable(root) = Root::of(argument) else { return false };
        if !self.may_read(argument)
            || self.scopes.is_read_only(root)
            || self.is_around_block(argument)
        {
            return false;
        }
        let mut search = Search { argument, root, is_found: false };
        later.for_each(|later| search.visit_argument(later));
        search.is_found
    }

    /// Visits such an argument, and explains the error if it is a cell.
    pub(super) fn visit_two_phase(&mut self, argument: &mut Expr) {
        let has_check = self.can_check_ahead(argument);
        self.visit_place(argument);
        if has_check {
            self.put_ahead(self.refusal_of_cell(argument, "__passed_beside"));
        }
    }
}
