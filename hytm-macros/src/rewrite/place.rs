//! What the spelling of a place tells: where it starts, and what it goes through.

use crate::names::generated_at;
use crate::syntax::{bare, extent};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Expr, Ident, UnOp};

/// Whether `expr` is a field, an element or a pointee.
pub(super) fn may_be_cell(expr: &Expr) -> bool {
    match bare(expr) {
        Expr::Index(index) => !matches!(bare(&index.index), Expr::Range(_)),
        Expr::Field(_) => true,
        other => is_pointee(other),
    }
}

pub(super) fn is_pointee(expr: &Expr) -> bool {
    matches!(bare(expr), Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)))
}

/// What `place` is a field, an element or the pointee of.
fn base(place: &Expr) -> Option<&Expr> {
    match bare(place) {
        Expr::Field(field) => Some(&field.base),
        Expr::Index(index) => Some(&index.expr),
        Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => Some(&unary.expr),
        _ => None,
    }
}

pub(super) fn bare_mut(expr: &mut Expr) -> &mut Expr {
    match expr {
        Expr::Group(group) => bare_mut(&mut group.expr),
        Expr::Paren(paren) => bare_mut(&mut paren.expr),
        other => other,
    }
}

pub(super) fn base_mut(place: &mut Expr) -> Option<&mut Expr> {
    match bare_mut(place) {
        Expr::Field(field) => Some(&mut field.base),
        Expr::Index(index) => Some(&mut index.expr),
        Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => Some(&mut unary.expr),
        _ => None,
    }
}

/// `place`, then what that is a part of, and so on, but for the root.
pub(super) fn steps(place: &Expr) -> impl Iterator<Item = &Expr> {
    std::iter::successors(Some(place), |place| base(place)).map(bare).filter(|p| base(p).is_some())
}

/// The index operands of `place`, the last to be evaluated first.
pub(super) fn indices(place: &Expr) -> impl Iterator<Item = &Expr> {
    steps(place).filter_map(|step| match step {
        Expr::Index(index) => Some(&*index.index),
        _ => None,
    })
}

/// The expression that `place` starts with.
pub(super) fn root(place: &Expr) -> &Expr {
    base(place).map_or(bare(place), root)
}

pub(super) fn root_mut(place: &mut Expr) -> &mut Expr {
    if base(place).is_none() {
        return place;
    }
    root_mut(base_mut(place).expect("it has a base"))
}

/// What the fields that `place` ends with are fields of.
pub(super) fn owner_mut(place: &mut Expr) -> &mut Expr {
    match bare_mut(place) {
        Expr::Field(field) => owner_mut(&mut field.base),
        owner => owner,
    }
}

/// Takes the root out of `place`, and leaves `stand_in` there.
pub(super) fn replace_root(place: &mut Expr, stand_in: TokenStream) -> Expr {
    bare(&std::mem::replace(root_mut(place), Expr::Verbatim(stand_in))).clone()
}

/// What a place starts with.
pub(super) enum Root<'e> {
    Variable(&'e Ident),
    /// A `static` or a `const`.
    Item,
    Temporary,
    /// It may expand to any of the others.
    Macro,
}

impl<'e> Root<'e> {
    pub(super) fn of(place: &'e Expr) -> Self {
        match root(place) {
            Expr::Path(path) => match path.path.get_ident().filter(|_| path.qself.is_none()) {
                Some(name) if !is_capitalised(name) => Self::Variable(name),
                _ => Self::Item,
            },
            Expr::Macro(_) => Self::Macro,
            _ => Self::Temporary,
        }
    }
}

pub(super) fn is_capitalised(name: &Ident) -> bool {
    name.to_string().starts_with(char::is_uppercase)
}

/// Whether evaluating `expr` can do more than compute, or panic.
pub(super) fn has_effects(expr: &Expr) -> bool {
    struct Search(bool);
    impl Visit<'_> for Search {
        fn visit_expr(&mut self, expr: &Expr) {
            match expr {
                Expr::MethodCall(call) if call.method == "len" => visit::visit_expr(self, expr),
                Expr::Binary(_)
                | Expr::Cast(_)
                | Expr::Field(_)
                | Expr::Group(_)
                | Expr::Index(_)
                | Expr::Lit(_)
                | Expr::Paren(_)
                | Expr::Path(_)
                | Expr::Range(_)
                | Expr::Reference(_)
                | Expr::Unary(_) => visit::visit_expr(self, expr),
                _ => self.0 = true,
            }
        }
    }
    let mut search = Search(false);
    search.visit_expr(expr);
    search.0
}

/// Where to put the names that are generated for `place`: on its punctuation, since an editor takes
/// whatever has the position of one of the user's names for a meaning of that name.
pub(super) fn anchor(place: &Expr) -> Span {
    generated_at(match bare(place) {
        Expr::Field(field) => field.dot_token.span,
        Expr::Index(index) => index.bracket_token.span.open(),
        Expr::Unary(unary) => unary.op.span(),
        Expr::MethodCall(call) => call.dot_token.span,
        other => other.span(),
    })
}

/// `place` without the user's parentheses, which would now be reported as needless.
pub(super) fn parenthesised(place: &Expr) -> TokenStream {
    let (span, place) = (anchor(place), bare(place));
    quote_spanned!(span=> (#place))
}

/// What `using` makes of the address of `place`. `&raw const` takes no part of a temporary or a
/// constant, so such a root is bound first.
pub(super) fn with_address(
    place: &Expr,
    using: impl FnOnce(TokenStream) -> TokenStream,
) -> TokenStream {
    let (span, mut place) = (anchor(place), bare(place).clone());
    let (first, _) = extent(&place);
    let ampersand = quote_spanned!(first=> &);
    // `&raw const *pointer` needs no `unsafe`, and a macro may make only this copy a pointer. An
    // element is aligned if the whole is, and what looks like a variable may be a constant.
    let is_element = matches!(Root::of(&place), Root::Variable(_))
        && steps(&place).all(|step| matches!(step, Expr::Index(_)));
    if is_pointee(&place) || is_element {
        let place = parenthesised(&place);
        return using(quote_spanned!(span=> &#place));
    }
    if matches!(Root::of(&place), Root::Variable(_) | Root::Macro) {
        return using(quote_spanned!(span=> #ampersand raw const #place));
    }
    let name = crate::names::local_at("root", span);
    let root = replace_root(&mut place, quote_spanned!(span=> (*#name)));
    let used = using(quote_spanned!(span=> #ampersand raw const #place));
    let bound = quote_spanned!(span=> match &(#root) { #name => #used });
    if matches!(root, Expr::Path(_)) {
        return quote!(match () { #[allow(static_mut_refs)] _ => #bound });
    }
    bound
}

/// A statement after which nothing runs, as the borrow checker knows and no lint notices.
pub(super) fn cut_off(call: TokenStream) -> TokenStream {
    quote!(match () { _ => #call };)
}

/// Makes the last index of `place`, if it ends with one, go through `arm`.
pub(super) fn index_through(place: &Expr, arm: &Ident) -> Expr {
    let (span, mut place) = (anchor(place), bare(place).clone());
    if let Expr::Index(element) = &mut place {
        let index = bare(&element.index);
        *element.index = Expr::Verbatim(quote_spanned!(span=> #arm.__index(#index)));
    }
    place
}
