//! Which variables are in scope, and whether the innermost closure owns or captures them.

use syn::visit::{self, Visit};
use syn::{Expr, Ident, Pat, PatIdent};

#[derive(Clone)]
pub(crate) enum Binding {
    Variable(Ident),
    /// Everything bound earlier is captured from here on.
    ClosureStart,
}

impl Binding {
    pub(crate) fn local(name: Ident) -> Self {
        Self::Variable(name)
    }

    pub(crate) fn all_in(pattern: &Pat) -> Vec<Self> {
        struct Collect(Vec<Binding>);
        impl Visit<'_> for Collect {
            fn visit_pat_ident(&mut self, binding: &PatIdent) {
                self.0.push(Binding::Variable(binding.ident.clone()));
                visit::visit_pat_ident(self, binding);
            }

            fn visit_expr(&mut self, _: &Expr) {}
        }
        let mut collect = Collect(Vec::new());
        collect.visit_pat(pattern);
        collect.0
    }
}

#[derive(Default)]
pub(super) struct Scopes(Vec<Binding>);

impl Scopes {
    pub(super) fn mark(&self) -> usize {
        self.0.len()
    }

    pub(super) fn leave(&mut self, mark: usize) {
        self.0.truncate(mark);
    }

    pub(super) fn bind(&mut self, bindings: impl IntoIterator<Item = Binding>) {
        self.0.extend(bindings);
    }

    pub(super) fn enter_closure(&mut self) {
        self.0.push(Binding::ClosureStart);
    }

    /// Whether this is inside a closure that the user wrote.
    pub(super) fn in_closure(&self) -> bool {
        self.0.iter().any(|binding| matches!(binding, Binding::ClosureStart))
    }

    /// Whether `name` is a variable of the innermost closure, which may be the body's own.
    pub(super) fn is_local(&self, name: &Ident) -> bool {
        let innermost = self.0.iter().rev().map_while(|binding| match binding {
            Binding::Variable(variable) => Some(variable),
            Binding::ClosureStart => None,
        });
        innermost.into_iter().any(|variable| variable == name)
    }
}
