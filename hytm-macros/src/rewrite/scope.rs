//! Which variables are in scope, and whether the innermost closure owns or captures them.

use syn::visit::{self, Visit};
use syn::{Expr, Ident, Pat, PatIdent};

/// How a closure that the user wrote takes the variables around it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Capture {
    ByReference,
    ByMove,
    /// It is declared to be a `fn` pointer.
    Nothing,
}

enum Entry {
    Variable(Ident),
    /// Everything bound earlier is captured from here on.
    Closure(Capture),
}

#[derive(Default)]
pub(super) struct Scopes(Vec<Entry>);

impl Scopes {
    pub(super) fn mark(&self) -> usize {
        self.0.len()
    }

    pub(super) fn leave(&mut self, mark: usize) {
        self.0.truncate(mark);
    }

    pub(super) fn bind(&mut self, pattern: &Pat) {
        self.visit_pat(pattern);
    }

    pub(super) fn enter_closure(&mut self, capture: Capture) {
        self.0.push(Entry::Closure(capture));
    }

    /// The user's closures around this code, outermost first.
    pub(super) fn closures(&self) -> impl Iterator<Item = Capture> {
        self.0.iter().filter_map(|entry| match entry {
            Entry::Closure(capture) => Some(*capture),
            Entry::Variable(_) => None,
        })
    }

    pub(super) fn in_closure(&self) -> bool {
        self.closures().next().is_some()
    }

    /// Whether `name` was bound inside the innermost closure, which may be the body's own.
    pub(super) fn is_local(&self, name: &Ident) -> bool {
        let mut innermost = self.0.iter().rev().map_while(|entry| match entry {
            Entry::Variable(variable) => Some(variable),
            Entry::Closure(_) => None,
        });
        innermost.any(|variable| variable == name)
    }
}

impl Visit<'_> for Scopes {
    fn visit_pat_ident(&mut self, binding: &PatIdent) {
        self.0.push(Entry::Variable(binding.ident.clone()));
        visit::visit_pat_ident(self, binding);
    }

    fn visit_expr(&mut self, _: &Expr) {}
}
