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

struct Variable {
    name: Ident,
    /// Whether it is declared to be a shared reference.
    is_shared: bool,
    is_mutable: bool,
    /// Whether it holds no `&mut`, to judge by where it comes from.
    is_read_only: bool,
    parts: Parts,
}

impl Variable {
    fn of(binding: &PatIdent) -> Self {
        let (name, is_mutable) = (binding.ident.clone(), binding.mutability.is_some());
        Self { name, is_shared: false, is_mutable, is_read_only: false, parts: Parts::Unknown }
    }
}

enum Entry {
    Variable(Variable),
    /// Everything bound earlier is captured from here on.
    Closure(Capture, Expected),
}

#[derive(Default)]
pub(super) struct Scopes {
    entries: Vec<Entry>,
    arguments: Vec<Variable>,
}

impl Scopes {
    pub(super) fn with_arguments(patterns: &[Pat], shared: &[Ident], handles: &[Ident]) -> Self {
        let mut bound = Self::default();
        patterns.iter().for_each(|pattern| bound.bind(pattern));
        let arguments = bound.entries.into_iter().filter_map(|entry| match entry {
            Entry::Variable(argument) => Some(Variable {
                is_shared: shared.contains(&argument.name),
                is_read_only: handles.contains(&argument.name),
                ..argument
            }),
            Entry::Closure(..) => None,
        });
        Self { entries: Vec::new(), arguments: arguments.collect() }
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
                Pat::Ident(one) if one.by_ref.is_none() => self.bind_shared(one),
                parts => self.visit_pat(parts),
            },
            _ => self.visit_pat(pattern),
        }
    }

    pub(super) fn bind_shared(&mut self, binding: &PatIdent) {
        self.entries.push(Entry::Variable(Variable { is_shared: true, ..Variable::of(binding) }));
    }

    pub(super) fn bind_owner(&mut self, binding: &PatIdent, parts: Parts) {
        self.entries.push(Entry::Variable(Variable { parts, ..Variable::of(binding) }));
    }

    /// As [`Self::bind`], for a value that may be known to hold no `&mut`.
    pub(super) fn bind_from(&mut self, pattern: &Pat, is_read_only: bool) {
        let mark = self.mark();
        self.bind(pattern);
        self.set_read_only(mark, is_read_only);
    }

    /// Says of the variables since `mark` whether they are known to hold no `&mut`.
    pub(super) fn set_read_only(&mut self, mark: usize, is_read_only: bool) {
        for entry in &mut self.entries[mark..] {
            if let Entry::Variable(variable) = entry {
                variable.is_read_only = is_read_only;
            }
        }
    }

    /// The earliest mark that has the latest variable of this name in scope.
    pub(super) fn declared_by(&self, name: &Ident) -> usize {
        let is_it = |entry: &Entry| matches!(entry, Entry::Variable(one) if one.name == *name);
        self.entries.iter().rposition(is_it).map_or(0, |position| position + 1)
    }

    fn latest(&self, name: &Ident) -> Option<&Variable> {
        match self.entries[..self.declared_by(name)].last() {
            Some(Entry::Variable(variable)) => Some(variable),
            _ => self.arguments.iter().find(|argument| argument.name == *name),
        }
    }

    /// Whether the function or the block has a variable of this name.
    pub(super) fn declares(&self, name: &Ident) -> bool {
        self.latest(name).is_some() || name == "self"
    }

    pub(super) fn is_shared(&self, name: &Ident) -> bool {
        self.latest(name).is_some_and(|variable| variable.is_shared)
    }

    pub(super) fn is_mutable(&self, name: &Ident) -> bool {
        self.latest(name).is_some_and(|variable| variable.is_mutable)
    }

    pub(super) fn is_read_only(&self, name: &Ident) -> bool {
        self.latest(name).is_some_and(|variable| variable.is_shared || variable.is_read_only)
    }

    pub(super) fn parts(&self, name: &Ident) -> &Parts {
        self.latest(name).map_or(&Parts::Unknown, |variable| &variable.parts)
    }

    /// The mark before the outermost closure that captures `name`, if all that do borrow it.
    pub(super) fn borrowed_from(&self, name: &Ident) -> Option<usize> {
        let later = self.entries.iter().enumerate().skip(self.declared_by(name));
        let mut closures = later.filter(|(_, entry)| matches!(entry, Entry::Closure(..)));
        let borrows = |entry: &Entry| matches!(entry, Entry::Closure(Capture::ByReference, _));
        let (outermost, _) = closures.clone().next()?;
        closures.all(|(_, entry)| borrows(entry)).then_some(outermost)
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
            Entry::Variable(_) => None,
        })
    }

    pub(super) fn in_closure(&self) -> bool {
        self.closures().next().is_some()
    }

    /// Whether `name` was bound inside the innermost closure, which may be the body's own.
    pub(super) fn is_local(&self, name: &Ident) -> bool {
        let mut innermost = self.entries.iter().rev().map_while(|entry| match entry {
            Entry::Variable(variable) => Some(&variable.name),
            Entry::Closure(..) => None,
        });
        innermost.any(|variable| variable == name)
    }
}

impl Visit<'_> for Scopes {
    fn visit_pat_ident(&mut self, binding: &PatIdent) {
        self.bind_owner(binding, Parts::Unknown);
        visit::visit_pat_ident(self, binding);
    }

    fn visit_expr(&mut self, _: &Expr) {}
}
