//! Statements and expressions that bind variables, and the dead code that goes before them.

use super::Rewriter;
use super::demands::{Demands, takes_all};
use super::scope::Parts;
use crate::syntax::bare;
use proc_macro2::TokenStream;
use quote::quote;
use syn::visit_mut::VisitMut;
use syn::{Arm, Block, Expr, Local, Pat, Stmt};

/// Puts the statements `before` ahead of `expr`, which has no temporaries that outlive it.
pub(super) fn precede(expr: &mut Expr, before: &TokenStream) {
    if !before.is_empty() {
        let attrs = match expr {
            Expr::If(branch) => std::mem::take(&mut branch.attrs),
            Expr::Match(choice) => std::mem::take(&mut choice.attrs),
            Expr::While(repeat) => std::mem::take(&mut repeat.attrs),
            _ => Vec::new(),
        };
        let stmts = vec![Stmt::Expr(Expr::Verbatim(quote!(#before #expr)), None)];
        let block = Block { brace_token: Default::default(), stmts };
        *expr = syn::ExprBlock { attrs, label: None, block }.into();
    }
}

fn has_attributes(statement: &Expr) -> bool {
    matches!(quote!(#statement).into_iter().next(),
        Some(proc_macro2::TokenTree::Punct(first)) if first.as_char() == '#')
}

impl Rewriter<'_> {
    /// Visits an expression that has patterns. Returns statements that may go before it.
    pub(super) fn visit_matching(&mut self, expr: &mut Expr) -> TokenStream {
        let mut check = TokenStream::new();
        match expr {
            // Part of a chain of conditions, where there is no room for a statement.
            Expr::Let(_) => drop(self.visit_condition(expr)),
            Expr::If(branch) => {
                self.scoped(|this| {
                    check = this.visit_condition(&mut branch.cond);
                    this.visit_block_mut(&mut branch.then_branch);
                });
                if let Some((_, otherwise)) = &mut branch.else_branch {
                    self.visit_expr_mut(otherwise);
                }
            }
            Expr::While(repeat) => self.scoped(|this| {
                check = this.visit_condition(&mut repeat.cond);
                this.visit_block_mut(&mut repeat.body);
            }),
            Expr::Match(choice) => {
                let is_untyped = std::mem::take(&mut self.untyped_match);
                let demands = Demands::of(choice.arms.iter().map(|arm| &arm.pat));
                let has_guard = choice.arms.iter().any(|arm| arm.guard.is_some());
                let (demands, arms) = (demands.guarded(has_guard), Some(&mut choice.arms));
                check = self.visit_matched(&mut choice.expr, demands, arms);
                self.visit_arms(&mut choice.arms, is_untyped);
            }
            Expr::ForLoop(each) => self.scoped(|this| {
                this.visit_iterated(&mut each.expr);
                this.scopes.bind(&each.pat);
                this.visit_block_mut(&mut each.body);
            }),
            _ => {}
        }
        check
    }

    /// An arm is coerced to the type of those before it, with no hint unless the `match` has one.
    fn visit_arms(&mut self, arms: &mut [Arm], is_untyped: bool) {
        let mut gives_reference = false;
        for (position, arm) in arms.iter_mut().enumerate() {
            self.scoped(|this| {
                this.scopes.bind(&arm.pat);
                arm.guard.iter_mut().for_each(|(_, guard)| this.visit_expr_mut(guard));
                let check = this.check_for_lost_write(&mut arm.body, false);
                let form = match position {
                    _ if gives_reference => None,
                    1.. if is_untyped => this.form_without_hint(&arm.body),
                    _ => this.form_for_value(&arm.body),
                };
                gives_reference |= matches!(bare(&arm.body), Expr::Reference(_));
                this.visit_value(&mut arm.body, form);
                precede(&mut arm.body, &check.unwrap_or_default());
            });
        }
    }

    fn visit_condition(&mut self, condition: &mut Expr) -> TokenStream {
        let Expr::Let(test) = condition else {
            self.visit_expr_mut(condition);
            return TokenStream::new();
        };
        let check = self.visit_matched(&mut test.expr, Demands::of([&*test.pat]), None);
        self.scopes.bind(&test.pat);
        check
    }

    /// Returns statements that may go before it.
    fn visit_let(&mut self, local: &mut Local) -> TokenStream {
        let mut check = TokenStream::new();
        let is_borrow =
            |value: &Expr| matches!(bare(value), Expr::Reference(to) if to.mutability.is_none());
        let is_shared = local.init.as_ref().is_some_and(|init| is_borrow(&init.expr));
        let parts = local.init.as_ref().map_or(Parts::Unknown, |init| Parts::of(&init.expr));
        if let Some(init) = &mut local.init {
            if let Pat::Type(typed) = &local.pat {
                self.expect(&typed.ty, &init.expr);
            }
            if takes_all(&local.pat) {
                if let Pat::Ident(_) = local.pat {
                    self.expect_no_type(&init.expr);
                }
                self.visit_expr_mut(&mut init.expr);
            } else {
                let demands = Demands::of([&local.pat]).irrefutable(init.diverge.is_none());
                check = self.visit_matched(&mut init.expr, demands, None);
            }
            init.diverge.iter_mut().for_each(|(_, otherwise)| self.visit_expr_mut(otherwise));
        }
        match &local.pat {
            Pat::Ident(name) if is_shared && takes_all(&local.pat) => {
                self.scopes.bind_shared(&name.ident);
            }
            Pat::Ident(name) if takes_all(&local.pat) => {
                self.scopes.bind_owner(&name.ident, parts);
            }
            pattern => self.scopes.bind(pattern),
        }
        if local.attrs.is_empty() { check } else { TokenStream::new() }
    }

    pub(super) fn visit_statements(&mut self, statements: &mut Vec<Stmt>) {
        for mut statement in std::mem::take(statements) {
            let check = match &mut statement {
                Stmt::Local(local) => Some(self.visit_let(local)),
                Stmt::Expr(expr, semicolon) => {
                    let check = self.check_for_lost_write(expr, semicolon.is_some());
                    let check = check.filter(|_| !has_attributes(expr));
                    self.visit_expr_mut(expr);
                    check
                }
                other => {
                    self.visit_stmt_mut(other);
                    None
                }
            };
            let check = check.filter(|check| !check.is_empty()).map(Expr::Verbatim);
            statements.extend(check.map(|check| Stmt::Expr(check, Some(Default::default()))));
            statements.push(statement);
        }
    }
}
