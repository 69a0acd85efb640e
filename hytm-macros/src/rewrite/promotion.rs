//! Constant expressions. A borrow of one is `'static`, which a read inside it would spoil.

use super::place::is_capitalised;
use crate::syntax::bare;
use syn::visit::{self, Visit};
use syn::{Expr, UnOp};

fn names_constant(expr: &Expr) -> bool {
    matches!(bare(expr), Expr::Path(name)
        if name.path.segments.last().is_some_and(|last| is_capitalised(&last.ident)))
}

/// Whether `expr` is made of nothing but constants, operators and constructors.
pub(super) fn may_be_promoted(expr: &Expr) -> bool {
    struct Search(bool);
    impl Visit<'_> for Search {
        fn visit_expr(&mut self, expr: &Expr) {
            match expr {
                Expr::Const(_) | Expr::Lit(_) | Expr::Macro(_) => return,
                Expr::Path(_) => self.0 &= names_constant(expr),
                Expr::Unary(unary) => self.0 &= !matches!(unary.op, UnOp::Deref(_)),
                Expr::Array(_)
                | Expr::Binary(_)
                | Expr::Block(_)
                | Expr::Call(_)
                | Expr::Cast(_)
                | Expr::Field(_)
                | Expr::Group(_)
                | Expr::Index(_)
                | Expr::Paren(_)
                | Expr::Range(_)
                | Expr::Reference(_)
                | Expr::Repeat(_)
                | Expr::Struct(_)
                | Expr::Tuple(_) => {}
                _ => self.0 = false,
            }
            if self.0 {
                visit::visit_expr(self, expr);
            }
        }
    }
    let mut search = Search(true);
    search.visit_expr(expr);
    search.0
}
