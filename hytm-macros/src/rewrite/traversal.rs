//! Walking a body: which expressions are places and which are values, and what is in scope.

use super::captures::source_of;
use super::place::{self, may_be_cell};
use super::promotion::may_be_promoted;
use super::scope::{Capture, Expected};
use super::statements::precede;
use super::{Region, Rewriter, assignment, calls, receiver};
use crate::names;
use crate::syntax::{bare, bare_type, extent, is_comparison, is_compound_assignment, is_primitive};
use quote::{quote, quote_spanned};
use syn::punctuated::Punctuated;
use syn::visit::Visit;
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, Item, Macro, Pat, Stmt, Token, Type, UnOp};

impl Rewriter<'_> {
    pub(super) fn scoped(&mut self, visit: impl FnOnce(&mut Self)) {
        let mark = self.scopes.mark();
        visit(self);
        self.scopes.leave(mark);
    }

    pub(super) fn in_closure(
        &mut self,
        moves: bool,
        is_async: bool,
        visit: impl FnOnce(&mut Self),
    ) {
        let expected = std::mem::take(&mut self.expected);
        let capture = match (expected, moves) {
            (Expected::Pointer, _) => Capture::Nothing,
            (_, true) => Capture::ByMove,
            (_, false) => Capture::ByReference,
        };
        self.async_depth += usize::from(is_async);
        self.scoped(|this| {
            this.scopes.enter_closure(capture, expected);
            visit(this);
        });
        self.async_depth -= usize::from(is_async);
    }

    pub(super) fn in_region(&mut self, region: Region, visit: impl FnOnce(&mut Self)) {
        let outer = self.region;
        if outer != Region::Hook {
            self.region = region;
        }
        visit(self);
        self.region = outer;
    }

    /// Visits an expression that is not read even if it is a place.
    pub(super) fn visit_place(&mut self, expr: &mut Expr) {
        let expr = place::bare_mut(expr);
        if self.region == Region::Atomic {
            self.refuse_in(expr);
        }
        if self.region != Region::Hook {
            self.call_sibling(expr);
        }
        // Before its parts are rewritten, while they still look like places.
        let edit = (self.region == Region::Atomic).then(|| assignment::Edit::of(expr)).flatten();
        let shares_guard = calls::mentions_guarded_cell(expr);
        self.guards_shared += usize::from(shares_guard);
        self.visit_parts(expr);
        self.guards_shared -= usize::from(shares_guard);
        if let Expr::Path(path) = expr
            && let Some(token) = path.path.get_ident()
            && token == "self"
            && self.renames_self()
        {
            path.path = receiver::renamed(token.span()).into();
        }
        if let Some(edit) = edit {
            self.ends_with_read = false;
            self.operations += 1;
            self.apply(edit, expr);
        } else if self.region == Region::Atomic {
            self.run_operation(expr);
        }
    }

    /// Visits an expression that may be borrowed.
    pub(super) fn visit_borrowed(&mut self, expr: &mut Expr) {
        let outer = self.in_constant;
        self.in_constant = outer || may_be_promoted(expr);
        self.visit_place(expr);
        self.in_constant = outer;
    }

    fn visit_parts(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Const(_) => {}
            Expr::Repeat(repeat) => self.visit_expr_mut(&mut repeat.expr),
            Expr::Closure(closure) => {
                self.in_closure(closure.capture.is_some(), closure.asyncness.is_some(), |this| {
                    closure.inputs.iter().for_each(|input| this.scopes.bind(input));
                    this.visit_closure_body(&mut closure.body);
                });
            }
            Expr::Async(block) => self.in_closure(block.capture.is_some(), true, |this| {
                this.visit_block_mut(&mut block.block);
            }),
            Expr::Array(array) => {
                (array.elems.iter_mut().enumerate())
                    .for_each(|(at, one)| self.visit_element(at, one));
            }
            // A cast to a pointer reborrows, and an alias may be one.
            Expr::Cast(cast) if is_primitive(&cast.ty) => self.visit_expr_mut(&mut cast.expr),
            Expr::Cast(cast) if matches!(bare_type(&cast.ty), Type::Path(_)) => {
                self.visit_cast(&mut cast.expr, &cast.ty);
            }
            Expr::Cast(cast) => {
                self.expect(&cast.ty, &cast.expr);
                self.visit_place(&mut cast.expr);
            }
            Expr::Let(_) | Expr::If(_) | Expr::While(_) | Expr::Match(_) | Expr::ForLoop(_) => {
                let check = self.visit_matching(expr);
                precede(expr, &check);
            }
            Expr::Call(call) if calls::is_on_commit(call) => {
                call.args.iter_mut().for_each(|hook| self.visit_hook(hook));
            }
            _ => self.visit_operands(expr),
        }
    }

    /// Visits the parts of `expr`, of which some may be places that it does not read.
    fn visit_operands(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Field(field) => self.visit_place(&mut field.base),
            Expr::Await(awaited) => self.visit_place(&mut awaited.base),
            Expr::RawAddr(address) => self.visit_place(&mut address.expr),
            Expr::Reference(reference) => self.visit_borrowed(&mut reference.expr),
            Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => {
                self.visit_place(&mut unary.expr);
            }
            Expr::Unary(unary) => self.visit_hinted(&mut unary.expr),
            Expr::Index(index) => {
                self.visit_place(&mut index.expr);
                self.visit_expr_mut(&mut index.index);
            }
            Expr::Call(call) => {
                self.visit_place(&mut call.func);
                self.visit_arguments(&mut call.args, calls::expected_by_function(&call.func));
            }
            Expr::MethodCall(call) => {
                self.visit_borrowed(&mut call.receiver);
                self.visit_arguments(&mut call.args, calls::expected_by_method(&call.method));
            }
            Expr::Struct(fields) => {
                fields.fields.iter_mut().for_each(|field| self.visit_expr_mut(&mut field.expr));
                fields.rest.iter_mut().for_each(|rest| self.visit_place(rest));
            }
            Expr::Binary(binary) if is_comparison(&binary.op) => {
                self.visit_place(&mut binary.left);
                self.visit_place(&mut binary.right);
            }
            Expr::Binary(binary) if is_compound_assignment(&binary.op) => {
                self.visit_place(&mut binary.left);
                self.visit_expr_mut(&mut binary.right);
            }
            Expr::Assign(assign) => {
                if may_be_cell(&assign.left) || matches!(bare(&assign.left), Expr::Path(_)) {
                    self.visit_place(&mut assign.left);
                    self.visit_expr_mut(&mut assign.right);
                } else {
                    self.visit_assignee(&mut assign.left);
                    self.visit_place(&mut assign.right);
                }
            }
            _ => visit_mut::visit_expr_mut(self, expr),
        }
    }

    fn visit_arguments(&mut self, arguments: &mut Punctuated<Expr, Token![,]>, expected: Expected) {
        for position in 0..arguments.len() {
            let later = arguments.iter().skip(position + 1);
            if self.may_be_two_phase(&arguments[position], later) {
                self.visit_two_phase(&mut arguments[position]);
                continue;
            }
            if let Expr::Closure(_) = bare(&arguments[position]) {
                self.expected = expected;
            }
            self.visit_expr_mut(&mut arguments[position]);
        }
    }

    /// A closure captures by the rules of its last token's edition, so that must stay the user's.
    fn visit_closure_body(&mut self, body: &mut Expr) {
        let ((_, last), is_block) = (extent(body), matches!(body, Expr::Block(_)));
        self.ends_with_read = false;
        let outer = std::mem::take(&mut self.needs_frame);
        let source = source_of(&*body, Visit::visit_expr);
        let before = self.opening(source, |this| this.visit_expr_mut(body));
        if !before.is_empty() {
            *body = Expr::Verbatim(quote_spanned!(last=> { #before #body }));
            self.ends_with_read = false;
        }
        if std::mem::replace(&mut self.needs_frame, outer) {
            let (support, frame) = (&self.support, names::frame());
            let enter = quote!(unsafe { #support::Frame::enter() });
            let framed = quote!(match #enter { #frame => #body });
            let stmts = vec![Stmt::Expr(Expr::Verbatim(framed), None)];
            let block = Block { brace_token: syn::token::Brace(last), stmts };
            *body = syn::ExprBlock { attrs: Vec::new(), label: None, block }.into();
        } else if self.ends_with_read && !is_block {
            *body = Expr::Verbatim(quote_spanned!(last=> { #body }));
        }
    }

    /// Visits the left side of a destructuring assignment.
    fn visit_assignee(&mut self, assignee: &mut Expr) {
        match assignment::components(assignee) {
            Some(components) => components.into_iter().for_each(|one| self.visit_assignee(one)),
            None => self.visit_place(assignee),
        }
    }

    /// Only the closure itself runs after the transaction, not the code that makes it.
    fn visit_hook(&mut self, hook: &mut Expr) {
        match hook {
            Expr::Block(maker) => self.scoped(|this| {
                let statements = &mut maker.block.stmts;
                let mut tail = statements.pop_if(|last| matches!(last, Stmt::Expr(_, None)));
                this.visit_statements(statements);
                if let Some(Stmt::Expr(tail, _)) = &mut tail {
                    this.visit_hook(tail);
                }
                statements.extend(tail);
            }),
            _ if matches!(bare(hook), Expr::Closure(_)) => {
                self.in_region(Region::Hook, |this| this.visit_expr_mut(hook));
            }
            _ => self.visit_expr_mut(hook),
        }
    }

    pub(super) fn expect(&mut self, ty: &Type, value: &Expr) {
        if matches!((bare_type(ty), bare(value)), (Type::BareFn(_), Expr::Closure(_))) {
            self.expected = Expected::Pointer;
        }
    }
}

impl VisitMut for Rewriter<'_> {
    /// Visits an expression whose value is used.
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        self.visit_value(expr, self.form_for_value(expr));
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        self.scoped(|this| this.visit_statements(&mut block.stmts));
    }

    fn visit_macro_mut(&mut self, call: &mut Macro) {
        let outer = std::mem::take(&mut self.in_constant);
        self.rewrite_macro(call);
        self.in_constant = outer;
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
