//! Which variables are in scope, and whether the innermost closure owns or captures them.

use super::place::is_capitalised;
use crate::syntax::{bare, is_shared_reference};
use syn::visit::{self, Visit};
use syn::{Expr, Ident, Member, Pat, PatIdent};

/// How a closure that the user wrote takes the variables around it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Capture {
    ByReference,
    ByMove,
    /// It is declared to be a `fn` pointer.
    Nothing,
}

/// What the place where a closure stands tells about it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Expected {
    #[default]
    Anything,
    /// It is declared to be a `fn` pointer.
    Pointer,
    /// It is given to one of std's adapters, which take any closure.
    Adapter,
    /// It is given to `or_else`, which takes any closure and does not keep it.
    Alternative,
}

/// What a variable holds by value, to judge by how it is made. Nobody can hold a cell so.
pub(super) enum Parts {
    Unknown,
    Fields(Vec<Member>),
    Elements,
}

impl Parts {
    pub(super) fn of(value: &Expr) -> Self {
        let numbered = |count| Self::Fields((0..count).map(Member::from).collect());
        match bare(value) {
            Expr::Tuple(tuple) => numbered(tuple.elems.len()),
            Expr::Struct(literal) => {
                Self::Fields(literal.fields.iter().map(|field| field.member.clone()).collect())
            }
            Expr::Array(_) | Expr::Repeat(_) => Self::Elements,
            Expr::Macro(call) if call.mac.path.is_ident("vec") => Self::Elements,
            Expr::Call(call) => {
                let Expr::Path(callee) = bare(&call.func) else { return Self::Unknown };
                let mut names = callee.path.segments.iter().rev().map(|segment| &segment.ident);
                match (names.next(), names.next()) {
                    (Some(name), _) if is_capitalised(name) => numbered(call.args.len()),
                    (_, Some(ty)) if ty == "Vec" || ty == "VecDeque" => Self::Elements,
                    _ => Self::Unknown,
                }
            }
            _ => Self::Unknown,
        }
    }
}

enum Entry {
    Variable {
        name: Ident,
        /// Whether it is declared to be a shared reference.
        is_shared: bool,
        parts: Parts,
    },
    /// Everything bound earlier is captured from here on.
    Closure(Capture, Expected),
}

#[derive(Default)]
pub(super) struct Scopes {
    entries: Vec<Entry>,
    arguments: Vec<Ident>,
    shared_arguments: Vec<Ident>,
}

impl Scopes {
    pub(super) fn with_arguments(patterns: &[Pat], shared: &[Ident]) -> Self {
        let mut bound = Self::default();
        patterns.iter().for_each(|pattern| bound.bind(pattern));
        let arguments = bound.entries.into_iter().filter_map(|entry| match entry {
            Entry::Variable { name, .. } => Some(name),
            Entry::Closure(..) => None,
        });
        let (arguments, shared_arguments) = (arguments.collect(), shared.to_vec());
        Self { entries: Vec::new(), arguments, shared_arguments }
    }

    pub(super) fn mark(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn leave(&mut self, mark: usize) {
        self.entries.truncate(mark);
    }

    pub(super) fn bind(&mut self, pattern: &Pat) {
        match pattern {
            Pat::Type(typed) if is_shared_reference(&typed.ty) => match &*typed.pat {
                Pat::Ident(one) if one.by_ref.is_none() => self.bind_shared(&one.ident),
                parts => self.visit_pat(parts),
            },
            _ => self.visit_pat(pattern),
        }
    }

    pub(super) fn bind_shared(&mut self, name: &Ident) {
        let (name, parts) = (name.clone(), Parts::Unknown);
        self.entries.push(Entry::Variable { name, is_shared: true, parts });
    }

    pub(super) fn bind_owner(&mut self, name: &Ident, parts: Parts) {
        self.entries.push(Entry::Variable { name: name.clone(), is_shared: false, parts });
    }

    /// Whether the body's latest variable of this name, if it has one, is a shared reference, and
    /// its parts.
    fn latest(&self, wanted: &Ident) -> Option<(bool, &Parts)> {
        self.entries.iter().rev().find_map(|entry| match entry {
            Entry::Variable { name, is_shared, parts } if name == wanted => {
                Some((*is_shared, parts))
            }
            _ => None,
        })
    }

    /// Whether the function or the block has a variable of this name.
    pub(super) fn declares(&self, name: &Ident) -> bool {
        self.latest(name).is_some() || self.arguments.contains(name) || name == "self"
    }

    pub(super) fn is_shared(&self, name: &Ident) -> bool {
        self.latest(name).map_or_else(|| self.shared_arguments.contains(name), |(shared, _)| shared)
    }

    pub(super) fn parts(&self, name: &Ident) -> &Parts {
        self.latest(name).map_or(&Parts::Unknown, |(_, parts)| parts)
    }

    pub(super) fn enter_closure(&mut self, capture: Capture, expected: Expected) {
        self.entries.push(Entry::Closure(capture, expected));
    }

    /// Whether each closure around this code stands in one of these places.
    pub(super) fn only_in(&self, places: &[Expected]) -> bool {
        (self.entries.iter())
            .all(|entry| !matches!(entry, Entry::Closure(_, place) if !places.contains(place)))
    }

    /// The user's closures around this code, outermost first.
    pub(super) fn closures(&self) -> impl Iterator<Item = Capture> {
        self.entries.iter().filter_map(|entry| match entry {
            Entry::Closure(capture, _) => Some(*capture),
            Entry::Variable { .. } => None,
        })
    }

    pub(super) fn in_closure(&self) -> bool {
        self.closures().next().is_some()
    }

    /// Whether `name` was bound inside the innermost closure, which may be the body's own.
    pub(super) fn is_local(&self, name: &Ident) -> bool {
        let mut innermost = self.entries.iter().rev().map_while(|entry| match entry {
            Entry::Variable { name, .. } => Some(name),
            Entry::Closure(..) => None,
        });
        innermost.any(|variable| variable == name)
    }
}

impl Visit<'_> for Scopes {
    fn visit_pat_ident(&mut self, binding: &PatIdent) {
        self.bind_owner(&binding.ident, Parts::Unknown);
        visit::visit_pat_ident(self, binding);
    }

    fn visit_expr(&mut self, _: &Expr) {}
}
