//! What patterns do with the value that they are matched with, to judge by their spelling.

use super::place::is_capitalised;
use crate::syntax::ends_in;
use syn::visit::{self, Visit};
use syn::{Expr, Ident, Lit, Pat, Path};

/// What the patterns for one value do with it.
#[derive(Clone, Copy, Default)]
pub(super) struct Demands {
    /// One of them takes it apart, or compares it with a constant.
    pub(super) inspects: bool,
    /// One of them is a literal or a range, so it is `Copy`.
    pub(super) is_literal: bool,
    /// One of them is a constant or a variant, which cannot be told from a part of the value.
    needs_whole: bool,
    /// One of them has a `_` or a `..` in it.
    skips: bool,
    /// One of them has a variant in it.
    names_variant: bool,
    pub(super) binds: bool,
    pub(super) borrows: bool,
    pub(super) borrows_mutably: bool,
    /// One of them starts with `&mut`.
    pub(super) derefs: bool,
    /// One of them would also fit a value that has no size.
    pub(super) may_be_unsized: bool,
    /// The user's code runs between two of them.
    pub(super) has_guard: bool,
    /// A guard has a variable of its pattern, which borrows the value until the guard has run.
    pub(super) guard_borrows: bool,
    /// They must cover every value, and nothing can be added to them.
    is_irrefutable: bool,
}

fn is_of_std(variant: &Path) -> bool {
    ends_in(variant, &["Some", "Ok", "Err"])
}

fn is_variant(path: &Path) -> bool {
    is_of_std(path) || path.segments.iter().nth_back(1).is_some_and(|ty| is_capitalised(&ty.ident))
}

/// Whether a pattern with a constructor says nothing of its fields.
fn is_bare(pattern: &Pat) -> bool {
    let is_blank = |field: &Pat| matches!(field, Pat::Wild(_) | Pat::Rest(_));
    match pattern {
        Pat::Struct(variant) => variant.fields.iter().all(|field| is_blank(&field.pat)),
        Pat::TupleStruct(variant) => variant.elems.iter().all(is_blank),
        _ => false,
    }
}

fn constructor(pattern: &Pat) -> Option<&Path> {
    match pattern {
        Pat::Struct(fields) => Some(&fields.path),
        Pat::TupleStruct(fields) => Some(&fields.path),
        _ => None,
    }
}

impl Demands {
    pub(super) fn of<'p>(patterns: impl IntoIterator<Item = &'p Pat>) -> Self {
        let mut demands = Self::default();
        let mut constructors = Vec::new();
        patterns.into_iter().for_each(|pattern| demands.add_whole(pattern, &mut constructors));
        constructors.dedup();
        demands.needs_whole |= constructors.len() > 1;
        demands
    }

    /// Adds that these of the patterns have a guard.
    pub(super) fn guarded<'p>(self, patterns: impl Iterator<Item = &'p Pat> + Clone) -> Self {
        let has_guard = patterns.clone().next().is_some();
        Self { has_guard, guard_borrows: Self::of(patterns).binds, ..self }
    }

    pub(super) fn irrefutable(self, is_irrefutable: bool) -> Self {
        Self { is_irrefutable, ..self }
    }

    /// Whether they may pass over a part that is moved, or borrowed as `&mut`.
    pub(super) fn may_skip_a_part(self) -> bool {
        self.skips && !self.needs_whole
    }

    /// Whether a closure that has them may capture the parts of the value one by one.
    pub(super) fn may_split(self) -> bool {
        (self.skips || self.binds) && !self.needs_whole
    }

    /// Whether they may leave out a variant that has no values, as a reference does not allow.
    pub(super) fn may_omit_a_variant(self) -> bool {
        self.is_irrefutable && self.names_variant
    }

    fn add_whole(&mut self, pattern: &Pat, constructors: &mut Vec<Ident>) {
        match pattern {
            Pat::Or(choice) => {
                return choice.cases.iter().for_each(|case| self.add_whole(case, constructors));
            }
            Pat::Paren(paren) => return self.add_whole(&paren.pat, constructors),
            Pat::Reference(reference) => {
                self.derefs |= reference.mutability.is_some();
                return self.add_whole(&reference.pat, constructors);
            }
            Pat::Type(typed) => return self.add_whole(&typed.pat, constructors),
            Pat::Wild(_) => return,
            Pat::Ident(name) => match &name.subpat {
                Some((_, inner)) => self.add_whole(inner, constructors),
                None if is_capitalised(&name.ident) => {
                    (self.inspects, self.needs_whole) = (true, true);
                }
                None => {}
            },
            Pat::Lit(literal) => {
                self.inspects = true;
                // A string matches a `&mut`, and bytes a slice.
                self.is_literal |= !matches!(literal.lit, Lit::ByteStr(_) | Lit::Str(_));
                self.may_be_unsized |= matches!(literal.lit, Lit::ByteStr(_));
            }
            Pat::Range(_) => (self.inspects, self.is_literal) = (true, true),
            Pat::Path(_) => (self.inspects, self.needs_whole) = (true, true),
            Pat::Macro(_) => {}
            _ => {
                self.inspects = true;
                if let Some(path) = constructor(pattern) {
                    // An enum may have only one variant, but then nobody would ask for just that.
                    self.needs_whole |= is_of_std(path) || is_variant(path) && is_bare(pattern);
                    constructors.extend(path.segments.last().map(|last| last.ident.clone()));
                }
            }
        }
        self.visit_pat(pattern);
    }
}

impl Visit<'_> for Demands {
    fn visit_pat(&mut self, pattern: &Pat) {
        self.names_variant |= constructor(pattern).is_some_and(is_variant);
        match pattern {
            Pat::Ident(name) => {
                self.binds |= name.mutability.is_some() || !is_capitalised(&name.ident);
                self.borrows |= name.by_ref.is_some();
                self.borrows_mutably |= name.by_ref.is_some() && name.mutability.is_some();
            }
            Pat::Path(_) => self.names_variant = true,
            Pat::Rest(_) | Pat::Wild(_) => self.skips = true,
            Pat::Struct(fields) => self.skips |= fields.rest.is_some(),
            Pat::Slice(_) => self.may_be_unsized = true,
            Pat::Macro(_) | Pat::Verbatim(_) => self.borrows_mutably = true,
            _ => {}
        }
        visit::visit_pat(self, pattern);
    }

    fn visit_expr(&mut self, _: &Expr) {}
}

/// Whether a `let` with this pattern takes its whole value.
pub(super) fn takes_all(pattern: &Pat) -> bool {
    match pattern {
        Pat::Type(typed) => takes_all(&typed.pat),
        Pat::Ident(name) => {
            name.by_ref.is_none() && name.subpat.is_none() && !is_capitalised(&name.ident)
        }
        _ => false,
    }
}
