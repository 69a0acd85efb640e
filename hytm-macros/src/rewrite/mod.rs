//! Editing a body so that whatever may be a cell access goes through the transaction.
//!
//! Nothing here knows a type. Each edit leaves code on other types with the meaning it had.

mod assignment;
mod calls;
mod macros;
mod refusals;
mod scope;

pub(crate) use calls::{Sibling, Siblings};
pub(crate) use scope::Binding;

use crate::names::{self, Crate};
use proc_macro2::TokenStream;
use quote::quote;
use scope::Scopes;
use syn::visit_mut::{self, VisitMut};
use syn::{Arm, Block, Error, Expr, Ident, Item, Local, Macro, Pat, Type};

/// How much of the code at hand is ours to edit.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Region {
    /// The body itself.
    Atomic,
    /// A nested `atomically!`, which rewrites its own cell accesses but knows no helpers.
    NestedBlock,
    /// An `on_commit` hook, which runs outside the transaction.
    Hook,
}

pub(crate) struct Rewriter<'a> {
    support: TokenStream,
    siblings: &'a Siblings,
    side_effects_allowed: bool,
    renamed_self: Option<Ident>,
    region: Region,
    scopes: Scopes,
    async_depth: usize,
    errors: Vec<Error>,
}

impl<'a> Rewriter<'a> {
    pub(crate) fn new(krate: &Crate, siblings: &'a Siblings, side_effects_allowed: bool) -> Self {
        Self {
            support: krate.support(),
            siblings,
            side_effects_allowed,
            renamed_self: None,
            region: Region::Atomic,
            scopes: Scopes::default(),
            async_depth: 0,
            errors: Vec::new(),
        }
    }

    /// Declares the arguments that were rebound for the body.
    pub(crate) fn declare(&mut self, bindings: &[Binding], renamed_self: Option<Ident>) {
        self.scopes.bind(bindings.iter().cloned());
        self.renamed_self = renamed_self;
    }

    pub(crate) fn rewrite(mut self, block: &mut Block) -> Vec<Error> {
        self.visit_block_mut(block);
        self.errors
    }

    /// How code here reaches the transaction when it makes no view. A closure does not capture the
    /// token for that: it may have nothing to do with cells, and need to be `Send` or `'static`.
    fn reach(&self) -> TokenStream {
        let (support, tx) = (&self.support, names::tx());
        if self.scopes.in_closure() { quote!(#support::Ambient) } else { quote!(#tx) }
    }

    fn scoped(&mut self, visit: impl FnOnce(&mut Self)) {
        let mark = self.scopes.mark();
        visit(self);
        self.scopes.leave(mark);
    }

    fn in_closure(&mut self, is_async: bool, visit: impl FnOnce(&mut Self)) {
        self.async_depth += usize::from(is_async);
        self.scoped(|this| {
            this.scopes.enter_closure();
            visit(this);
        });
        self.async_depth -= usize::from(is_async);
    }

    fn in_region(&mut self, region: Region, visit: impl FnOnce(&mut Self)) {
        let outer = self.region;
        if outer != Region::Hook {
            self.region = region;
        }
        visit(self);
        self.region = outer;
    }

    /// Visits the parts of `expr`, keeping track of the variables in scope.
    fn visit_parts(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Const(_) => {}
            Expr::Repeat(repeat) => self.visit_expr_mut(&mut repeat.expr),
            Expr::Closure(closure) => self.in_closure(closure.asyncness.is_some(), |this| {
                this.scopes.bind(closure.inputs.iter().flat_map(Binding::all_in));
                this.visit_expr_mut(&mut closure.body);
            }),
            Expr::Async(block) => {
                self.in_closure(true, |this| this.visit_block_mut(&mut block.block))
            }
            Expr::Let(condition) => {
                self.visit_expr_mut(&mut condition.expr);
                self.scopes.bind(Binding::all_in(&condition.pat));
            }
            Expr::If(branch) => {
                self.scoped(|this| {
                    this.visit_expr_mut(&mut branch.cond);
                    this.visit_block_mut(&mut branch.then_branch);
                });
                if let Some((_, otherwise)) = &mut branch.else_branch {
                    self.visit_expr_mut(otherwise);
                }
            }
            Expr::While(_) => self.scoped(|this| visit_mut::visit_expr_mut(this, expr)),
            Expr::ForLoop(each) => self.scoped(|this| {
                this.visit_expr_mut(&mut each.expr);
                this.scopes.bind(Binding::all_in(&each.pat));
                this.visit_block_mut(&mut each.body);
            }),
            Expr::Call(call) if calls::is_on_commit(call) => {
                self.in_region(Region::Hook, |this| visit_mut::visit_expr_mut(this, expr));
            }
            _ => visit_mut::visit_expr_mut(self, expr),
        }
    }
}

impl VisitMut for Rewriter<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if self.region == Region::Atomic {
            self.refuse_in(expr);
        }
        if self.region != Region::Hook {
            self.call_sibling(expr);
        }
        // Before its parts are rewritten, while they still look like places.
        let edit = (self.region == Region::Atomic).then(|| assignment::Edit::of(expr)).flatten();
        self.visit_parts(expr);
        if let (Expr::Path(path), Some(name)) = (&mut *expr, &self.renamed_self)
            && path.path.is_ident("self")
        {
            path.path = name.clone().into();
        }
        if let Some(edit) = edit {
            self.apply(edit, expr);
        } else if self.region == Region::Atomic {
            self.run_operation(expr);
        }
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        self.scoped(|this| visit_mut::visit_block_mut(this, block));
    }

    fn visit_local_mut(&mut self, local: &mut Local) {
        if let Some(init) = &mut local.init {
            self.visit_local_init_mut(init);
        }
        self.scopes.bind(Binding::all_in(&local.pat));
    }

    fn visit_arm_mut(&mut self, arm: &mut Arm) {
        self.scoped(|this| {
            this.scopes.bind(Binding::all_in(&arm.pat));
            visit_mut::visit_arm_mut(this, arm);
        });
    }

    fn visit_macro_mut(&mut self, call: &mut Macro) {
        self.rewrite_macro(call);
    }

    // Inner items have no transaction, and the rest can only hold constants.
    fn visit_item_mut(&mut self, _: &mut Item) {}
    fn visit_pat_mut(&mut self, _: &mut Pat) {}
    fn visit_type_mut(&mut self, _: &mut Type) {}
    fn visit_attribute_mut(&mut self, _: &mut syn::Attribute) {}
    fn visit_generic_argument_mut(&mut self, _: &mut syn::GenericArgument) {}
}

/// An expression without its parentheses, or the invisible group that `macro_rules!` adds.
fn ungrouped(expr: &Expr) -> &Expr {
    match expr {
        Expr::Group(group) => ungrouped(&group.expr),
        Expr::Paren(paren) => ungrouped(&paren.expr),
        other => other,
    }
}
