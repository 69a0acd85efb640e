//! Editing a body so that whatever may be a cell access goes through the transaction.
//!
//! Nothing here knows a type. Each edit leaves code on other types with the meaning it had.

mod assignment;
mod calls;
mod macros;
mod receiver;
mod refusals;
mod scope;

pub(crate) use calls::{Sibling, Siblings};
pub(crate) use receiver::renamed as renamed_self;

use crate::names::{self, Crate};
use crate::syntax::{bare, bare_type, mentions};
use proc_macro2::TokenStream;
use quote::quote;
use scope::{Capture, Scopes};
use syn::visit_mut::{self, VisitMut};
use syn::{Arm, Block, Error, Expr, Item, Local, Macro, Pat, Stmt, Type};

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

/// How a body gets the variables that it does not declare.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Surroundings {
    /// A function's body owns its arguments.
    Owned { renamed_self: bool },
    /// A block borrows what is around it.
    Borrowed,
}

pub(crate) struct Rewriter<'a> {
    support: TokenStream,
    siblings: &'a Siblings,
    side_effects_allowed: bool,
    surroundings: Surroundings,
    region: Region,
    scopes: Scopes,
    async_depth: usize,
    /// Whether the closure about to be visited is declared to be a `fn` pointer.
    pointer_expected: bool,
    /// The statements that lend the token to closures. `None` if there can be none.
    loans: Option<Vec<TokenStream>>,
    errors: Vec<Error>,
}

impl<'a> Rewriter<'a> {
    pub(crate) fn new(
        krate: &Crate,
        siblings: &'a Siblings,
        side_effects_allowed: bool,
        surroundings: Surroundings,
    ) -> Self {
        Self {
            support: krate.support(),
            siblings,
            side_effects_allowed,
            surroundings,
            region: Region::Atomic,
            scopes: Scopes::default(),
            async_depth: 0,
            pointer_expected: false,
            loans: None,
            errors: Vec::new(),
        }
    }

    /// Edits `block`, and returns the statements that must go before it.
    pub(crate) fn rewrite(mut self, block: &mut Block, errors: &mut Vec<Error>) -> TokenStream {
        // A loan gets its type from its use, which a `cfg` might remove.
        self.loans = (!mentions(block, &|word| word == "cfg" || word == "cfg_attr")).then(Vec::new);
        self.visit_block_mut(block);
        errors.append(&mut self.errors);
        self.loans.into_iter().flatten().collect()
    }

    fn renames_self(&self) -> bool {
        self.surroundings == Surroundings::Owned { renamed_self: true }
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

    fn in_closure(&mut self, moves: bool, is_async: bool, visit: impl FnOnce(&mut Self)) {
        let capture = match (std::mem::take(&mut self.pointer_expected), moves) {
            (true, _) => Capture::Nothing,
            (false, true) => Capture::ByMove,
            (false, false) => Capture::ByReference,
        };
        self.async_depth += usize::from(is_async);
        self.scoped(|this| {
            this.scopes.enter_closure(capture);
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
            Expr::Closure(closure) => {
                self.in_closure(closure.capture.is_some(), closure.asyncness.is_some(), |this| {
                    closure.inputs.iter().for_each(|input| this.scopes.bind(input));
                    this.visit_expr_mut(&mut closure.body);
                });
            }
            Expr::Async(block) => self.in_closure(block.capture.is_some(), true, |this| {
                this.visit_block_mut(&mut block.block);
            }),
            Expr::Cast(cast) => {
                self.expect(&cast.ty, &cast.expr);
                self.visit_expr_mut(&mut cast.expr);
            }
            Expr::Let(condition) => {
                self.visit_expr_mut(&mut condition.expr);
                self.scopes.bind(&condition.pat);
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
                this.scopes.bind(&each.pat);
                this.visit_block_mut(&mut each.body);
            }),
            Expr::Call(call) if calls::is_on_commit(call) => {
                call.args.iter_mut().for_each(|hook| self.visit_hook(hook));
            }
            _ => visit_mut::visit_expr_mut(self, expr),
        }
    }

    /// Only the closure itself runs after the transaction, not the code that makes it.
    fn visit_hook(&mut self, hook: &mut Expr) {
        match hook {
            Expr::Block(maker) => self.scoped(|this| {
                for stmt in &mut maker.block.stmts {
                    match stmt {
                        Stmt::Expr(tail, None) => this.visit_hook(tail),
                        other => this.visit_stmt_mut(other),
                    }
                }
            }),
            _ if matches!(bare(hook), Expr::Closure(_)) => {
                self.in_region(Region::Hook, |this| this.visit_expr_mut(hook));
            }
            _ => self.visit_expr_mut(hook),
        }
    }

    fn expect(&mut self, ty: &Type, value: &Expr) {
        self.pointer_expected =
            matches!((bare_type(ty), bare(value)), (Type::BareFn(_), Expr::Closure(_)));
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
        if let Expr::Path(path) = expr
            && let Some(token) = path.path.get_ident()
            && token == "self"
            && self.renames_self()
        {
            path.path = receiver::renamed(token.span()).into();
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
            if let Pat::Type(typed) = &local.pat {
                self.expect(&typed.ty, &init.expr);
            }
            self.visit_local_init_mut(init);
        }
        self.scopes.bind(&local.pat);
    }

    fn visit_arm_mut(&mut self, arm: &mut Arm) {
        self.scoped(|this| {
            this.scopes.bind(&arm.pat);
            visit_mut::visit_arm_mut(this, arm);
        });
    }

    fn visit_macro_mut(&mut self, call: &mut Macro) {
        self.rewrite_macro(call);
    }

    /// An inner item has no transaction.
    fn visit_item_mut(&mut self, item: &mut Item) {
        if let Item::Macro(definition) = item
            && self.renames_self()
        {
            definition.mac.tokens = receiver::rename_in(definition.mac.tokens.clone());
        }
    }

    // These can only hold constants.
    fn visit_pat_mut(&mut self, _: &mut Pat) {}
    fn visit_type_mut(&mut self, _: &mut Type) {}
    fn visit_attribute_mut(&mut self, _: &mut syn::Attribute) {}
    fn visit_generic_argument_mut(&mut self, _: &mut syn::GenericArgument) {}
}
