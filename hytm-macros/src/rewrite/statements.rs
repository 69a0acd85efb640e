//! Statements and expressions that bind variables, and the dead code that goes before them.

use super::Rewriter;
use super::captures::source_of;
use super::demands::{Demands, takes_all};
use super::scope::Parts;
use crate::syntax::bare;
use proc_macro2::TokenStream;
use quote::quote;
use syn::visit::Visit;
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
                let is_read_only = self.is_read_only(&choice.expr);
                let demands = Demands::of(choice.arms.iter().map(|arm| &arm.pat));
                let guarded = choice.arms.iter().filter(|arm| arm.guard.is_some());
                let (demands, arms) =
                    (demands.guarded(guarded.map(|arm| &arm.pat)), Some(&mut choice.arms));
                check = self.visit_matched(&mut choice.expr, demands, arms);
                self.visit_arms(&mut choice.arms, is_read_only);
            }
            Expr::ForLoop(each) => self.scoped(|this| {
                let is_read_only = this.is_read_only(&each.expr);
                this.visit_iterated(&mut each.expr);
                this.scopes.bind_from(&each.pat, is_read_only);
                this.visit_block_mut(&mut each.body);
            }),
            _ => {}
        }
        check
    }

    fn visit_arms(&mut self, arms: &mut Vec<Arm>, is_read_only: bool) {
        for mut arm in std::mem::take(arms) {
            self.scoped(|this| {
                this.scopes.bind_from(&arm.pat, is_read_only);
                arm.guard.iter_mut().for_each(|(_, guard)| this.visit_expr_mut(guard));
                let (form, dead_arm) = match arms.last_mut() {
                    Some(previous) => {
                        previous.comma.get_or_insert_default();
                        this.form_for_later_arm(&arm.body)
                    }
                    None => (this.form_for_value(&arm.body), None),
                };
                arms.extend(dead_arm);
                let before = this.opening(source_of(&*arm.body, Visit::visit_expr), |this| {
                    let check = this.check_for_lost_write(&mut arm.body, false);
                    this.put_ahead(check.unwrap_or_default());
                    this.visit_value(&mut arm.body, form);
                });
                precede(&mut arm.body, &before);
            });
            arms.push(arm);
        }
    }

    fn visit_condition(&mut self, condition: &mut Expr) -> TokenStream {
        let Expr::Let(test) = condition else {
            self.visit_expr_mut(condition);
            return TokenStream::new();
        };
        let is_read_only = self.is_read_only(&test.expr);
        let check = self.visit_matched(&mut test.expr, Demands::of([&*test.pat]), None);
        self.scopes.bind_from(&test.pat, is_read_only);
        check
    }

    /// Returns statements that may go before it.
    fn visit_let(&mut self, local: &mut Local) -> TokenStream {
        let mut check = TokenStream::new();
        let is_borrow =
            |value: &Expr| matches!(bare(value), Expr::Reference(to) if to.mutability.is_none());
        let is_shared = local.init.as_ref().is_some_and(|init| is_borrow(&init.expr));
        let parts = local.init.as_ref().map_or(Parts::Unknown, |init| Parts::of(&init.expr));
        let is_read_only = local.init.as_ref().is_some_and(|init| self.is_read_only(&init.expr));
        if let Some(init) = &mut local.init {
            if let Pat::Type(typed) = &local.pat {
                self.expect(&typed.ty, &init.expr);
            }
            if takes_all(&local.pat) {
                self.visit_expr_mut(&mut init.expr);
            } else {
                let demands = Demands::of([&local.pat]).irrefutable(init.diverge.is_none());
                check = self.visit_matched(&mut init.expr, demands, None);
            }
            init.diverge.iter_mut().for_each(|(_, otherwise)| self.visit_expr_mut(otherwise));
        }
        let mark = self.scopes.mark();
        match &local.pat {
            Pat::Ident(name) if is_shared && takes_all(&local.pat) => {
                self.scopes.bind_shared(name);
            }
            Pat::Ident(name) if takes_all(&local.pat) => {
                self.scopes.bind_owner(name, parts);
            }
            pattern => self.scopes.bind(pattern),
        }
        self.scopes.set_read_only(mark, is_read_only);
        if local.attrs.is_empty() { check } else { TokenStream::new() }
    }

    /// Returns statements that may go before it.
    fn visit_statement(&mut self, statement: &mut Stmt) -> TokenStream {
        match statement {
            Stmt::Local(local) => self.visit_let(local),
            Stmt::Expr(expr, semicolon) => {
                let check = self.check_for_lost_write(expr, semicolon.is_some());
                let check = check.filter(|_| !has_attributes(expr));
                self.visit_expr_mut(expr);
                check.unwrap_or_default()
            }
            other => {
                self.visit_stmt_mut(other);
                TokenStream::new()
            }
        }
    }

    pub(super) fn visit_statements(&mut self, statements: &mut Vec<Stmt>) {
        for mut statement in std::mem::take(statements) {
            let before = self.opening(source_of(&statement, Visit::visit_stmt), |this| {
                let check = this.visit_statement(&mut statement);
                this.put_ahead(check);
            });
            statements
                .extend((!before.is_empty()).then(|| Stmt::Expr(Expr::Verbatim(before), None)));
            statements.push(statement);
        }
    }
}
