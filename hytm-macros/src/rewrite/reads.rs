//! A place whose value is used, which reads it if it is a cell.
//!
//! The runtime's `expansion::{reading, borrowing}` explain the forms emitted here.

use super::captures::Lender;
use super::coercions::Coercion;
use super::hoisting::{Hoisted, Indices};
use super::place::{self, Root, anchor, cut_off, may_be_cell, parenthesised};
use super::scope::Parts;
use super::{Region, Rewriter, Surroundings};
use crate::names;
use crate::syntax::{bare, extent};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::{Expr, Ident, Member};

/// How to read a place. Each form leaves some of what Rust allows on a plain place as it was.
#[derive(Clone)]
pub(super) enum Form {
    /// Keeps moves, reborrows and packed fields, but gives a value and not a place.
    TwoArms(Arms),
    /// Keeps everything, for the fields of a temporary or of a shared reference.
    Mirror { reborrows_root: bool },
    /// Keeps temporaries and the order of evaluation, but neither moves nor packed fields.
    Borrow,
    /// As `Borrow`, and keeps packed fields. It cannot borrow the place, so unless that starts with
    /// a shared reference, it is only for patterns that have no `ref` and no guard. No guard may
    /// have a variable.
    Unaligned { is_shared: bool, indices: Indices },
}

#[derive(Clone)]
pub(super) struct Arms {
    /// Whether a handle is read, and not moved.
    pub(super) handles: bool,
    pub(super) indices: Indices,
    pub(super) coercion: Coercion,
    /// For a place in a closure that borrows its variable.
    pub(super) lender: Option<Lender>,
}

fn has_attributes(place: &Expr) -> bool {
    match bare(place) {
        Expr::Field(field) => !field.attrs.is_empty(),
        Expr::Index(index) => !index.attrs.is_empty(),
        Expr::Unary(unary) => !unary.attrs.is_empty(),
        _ => false,
    }
}

pub(super) fn is_all_fields(place: &Expr) -> bool {
    place::steps(place).all(|step| matches!(step, Expr::Field(_)))
}

impl Rewriter<'_> {
    pub(super) fn may_read(&self, place: &Expr) -> bool {
        // What a read borrows would have to be `Sync` for a future to be `Send`.
        (self.region == Region::Atomic && self.async_depth == 0 && !self.in_constant)
            && (may_be_cell(place) && !has_attributes(place) && !self.is_misnamed(place))
    }

    /// Whether the case of the name that `place` starts with may belie what that is.
    fn is_misnamed(&self, place: &Expr) -> bool {
        let Expr::Path(root) = place::root(place) else { return false };
        root.path.get_ident().is_some_and(|name| match self.scopes.declares(name) {
            true => place::is_capitalised(name),
            false => !place::is_capitalised(name) && self.surroundings != Surroundings::Borrowed,
        })
    }

    /// Whether `place` starts with a variable that is declared to be a shared reference.
    pub(super) fn is_shared(&self, place: &Expr) -> bool {
        matches!(Root::of(place), Root::Variable(name) if self.scopes.is_shared(name))
    }

    /// Whether `place` starts with a variable from around an `atomically!`, which cannot be moved.
    pub(super) fn is_around_block(&self, place: &Expr) -> bool {
        self.surroundings == Surroundings::Borrowed
            && matches!(Root::of(place), Root::Variable(name) if !self.scopes.declares(name) || name == "self")
    }

    /// Whether `place` is a direct part of a variable, and so no cell.
    pub(super) fn is_owned(&self, place: &Expr) -> bool {
        let Root::Variable(name) = Root::of(place) else { return false };
        place::steps(place).count() == 1
            && match (bare(place), self.scopes.parts(name)) {
                (Expr::Field(field), Parts::Fields(fields)) => fields.contains(&field.member),
                (Expr::Index(_), Parts::Elements) => true,
                _ => false,
            }
    }

    pub(super) fn form_for_value(&self, place: &Expr) -> Option<Form> {
        // An element may be a handle, which is read since it cannot be moved.
        if !self.may_read(place) || self.is_owned(place) && is_all_fields(place) {
            return None;
        }
        let is_element = place::indices(place).next().is_some();
        // One arm keeps any index as it is, but cannot reborrow a `&mut`.
        let Some(indices) = Indices::of(place) else { return self.shared_in_place(place) };
        let (coercion, lender) = (Coercion::Hint, self.lender(place));
        let two_arms = |handles| Form::TwoArms(Arms { handles, indices, coercion, lender });
        Some(match Root::of(place) {
            Root::Macro => return None,
            Root::Temporary if is_all_fields(place) => Form::Mirror { reborrows_root: false },
            Root::Temporary if !is_element => return None,
            Root::Temporary => two_arms(true),
            Root::Item => two_arms(false),
            Root::Variable(name) if self.is_borrowed(name) => {
                // The dead arm's move of a handle would decide what a closure captures, and how.
                if lender.is_none() && self.has_mirror(place) {
                    Form::Mirror { reborrows_root: true }
                } else if self.is_around_block(place) && place::is_pointee(place) {
                    Form::Borrow
                } else {
                    two_arms(self.is_shared(place))
                }
            }
            Root::Variable(_) => two_arms(self.is_shared(place) || is_element),
        })
    }

    /// The form that evaluates `place` once, if that starts with a shared reference.
    pub(super) fn shared_in_place(&self, place: &Expr) -> Option<Form> {
        let form = Form::Unaligned { is_shared: true, indices: Indices::Repeated };
        self.is_shared(place).then_some(form)
    }

    /// Whether `place` is a field behind a shared reference, which `Form::Mirror` can read.
    pub(super) fn has_mirror(&self, place: &Expr) -> bool {
        self.is_shared(place) && is_all_fields(place)
    }

    pub(super) fn visit_value(&mut self, value: &mut Expr, form: Option<Form>) {
        self.visit_place(value);
        if let Some(form) = form {
            self.read(form, value);
        }
    }

    /// Replaces `place`, whose parts have been rewritten.
    pub(super) fn read(&mut self, form: Form, place: &mut Expr) {
        self.ends_with_read = true;
        let place = place::bare_mut(place);
        *place = Expr::Verbatim(match form {
            Form::TwoArms(arms) => match arms.lender {
                Some(lender) => self.read_lent(place, arms, lender),
                None => self.two_arms(place.clone(), None, arms),
            },
            Form::Mirror { reborrows_root } => self.mirror(place.clone(), reborrows_root),
            Form::Borrow => {
                let (span, borrowed) = (anchor(place), self.borrow(place, "__copied"));
                quote_spanned!(span=> (#borrowed))
            }
            Form::Unaligned { is_shared, indices } => {
                self.unaligned(place.clone(), is_shared, indices)
            }
        });
    }

    /// The runtime's `Site` for `place`, which is at `address`.
    pub(super) fn site(&self, place: &Expr, handles: bool, address: &TokenStream) -> TokenStream {
        let support = &self.support;
        quote_spanned!(anchor(place)=> #support::Site::<_, _, #handles>::of(#address, #support::witness()))
    }

    /// As [`Self::site`], without evaluating `place`.
    fn found_site(&self, place: &Expr, handles: bool) -> TokenStream {
        let support = &self.support;
        // An index may be moved, so it can only be used once.
        let cut = place::indices(place).next().map(|_| cut_off(quote!(#support::dead())));
        let probe = place::with_address(place, |address| self.site(place, handles, &address));
        quote_spanned!(anchor(place)=> (if false { #cut #probe } else { #support::Site::INFERRED }))
    }

    /// `cell` is how the arm for a cell spells `place`, if it differs.
    pub(super) fn two_arms(&self, mut place: Expr, cell: Option<Expr>, arms: Arms) -> TokenStream {
        let Arms { handles, indices, coercion, .. } = arms;
        let (span, (first, last)) = (anchor(&place), extent(&place));
        let [site, reader, pointer, arm, target] =
            ["site", "reader", "pointer", "arm", "target"].map(|name| names::local_at(name, span));
        let hoisted = Hoisted::out_of(&mut place, indices);
        let cell = cell.unwrap_or_else(|| place.clone());
        let (reach, found) = (self.reach(), self.found_site(&cell, handles));
        let read = place::with_address(&cell, |address| {
            quote_spanned! {span=>
                match #address { #pointer => unsafe { #reader.__read_routed(#pointer, #reach) } }
            }
        });
        let unhinted = |value: TokenStream| {
            let (value, zero) = (quote_spanned!(first=> (#value,)), quote_spanned!(last=> .0));
            quote!(#value #zero)
        };
        let (read, plain) = (unhinted(read), place::index_through(&place, &arm));
        let arms = |plain: TokenStream| {
            let (receiver, plain) =
                (quote_spanned!(first=> (#arm)), quote_spanned!(last=> (#plain)));
            quote_spanned! {span=> {
                #reader => if #reader.is_cell {
                    #read
                } else {
                    let #arm = match () { _ => #reader.__plain() };
                    #receiver.__pass #plain
                }
            }}
        };
        let coerced = |kind: TokenStream| {
            let arms = arms(quote_spanned!(span=> #site.__coerced(#kind).__reborrow(#plain)));
            quote_spanned!(span=> match #found { #site => match #site.__reader() #arms })
        };
        match coercion {
            Coercion::Hint => {
                let arms = arms(quote!(#plain));
                hoisted.around(&quote_spanned!(span=> match #found.__reader() #arms), span)
            }
            Coercion::Kind(kind) => unhinted(hoisted.around(&coerced(kind), span)),
            Coercion::LooseHint => {
                let (support, kind) = (&self.support, self.coercion_to(&quote!(#target)));
                hoisted.after_hint(support, &target, &unhinted(coerced(kind)), span)
            }
        }
    }

    pub(super) fn mirror(&self, mut place: Expr, reborrows_root: bool) -> TokenStream {
        let (span, (first, _)) = (anchor(&place), extent(&place));
        let (support, reach) = (&self.support, self.reach());
        let [base, reader, pointer] =
            ["base", "reader", "pointer"].map(|name| names::local_at(name, span));
        let site = self.site(&place, reborrows_root, &quote!(#pointer));
        let mut value = quote_spanned!(span=> unsafe { #reader.__read_mirrored(#pointer, #reach) });
        for step in place::steps(&place) {
            let Expr::Field(field) = step else { break };
            value = wrapped_in_field(&field.member, &value, span);
        }
        let (mut field, stand_in) =
            (place.clone(), Expr::Verbatim(quote_spanned!(span=> (*#base))));
        let root = match std::mem::replace(place::owner_mut(&mut field), stand_in) {
            owner if may_be_cell(&owner) => quote_spanned!(span=> &#owner),
            root if reborrows_root => quote_spanned!(span=> &*#root),
            root => quote!(#root),
        };
        let mirror = quote_spanned! {span=>
            #support::mirror(#root, #[cfg_attr(not(debug_assertions), inline(always))] |#base| match &raw const #field {
                #pointer => match #site.__reader() { #reader => (#value, #reader) }
            })
        };
        *place::owner_mut(&mut place) = Expr::Verbatim(quote_spanned!(first=> (#mirror)));
        quote!(#place)
    }

    fn unaligned(&self, mut place: Expr, is_shared: bool, indices: Indices) -> TokenStream {
        let (reach, span) = (self.reach(), anchor(&place));
        let ((first, last), hoisted) = (extent(&place), Hoisted::out_of(&mut place, indices));
        // Naming a union's field or a `static mut` needs `unsafe`, and taking its address does not.
        let check = self.dead_code(quote_spanned!(span=> let _ = #place));
        let [reader, pointer, owner] =
            ["reader", "pointer", "owner"].map(|name| names::local_at(name, span));
        let (site, root) = (self.site(&place, true, &quote!(#pointer)), place::root(&place));
        // This keeps a guard from changing the place.
        let borrow = if is_shared { quote_spanned!(span=> &*#root) } else { quote!(&()) };
        let holder = place::with_address(&place, |address| {
            quote_spanned! {span=>
                match (#check, #borrow, #address) {
                    ((), #owner, #pointer) => match #site.__reader() {
                        #reader => unsafe { #reader.__read_matched(#pointer, #owner, #reach) }
                    }
                }
            }
        });
        let holder = hoisted.around(&holder, span);
        let (holder, zero) = (quote_spanned!(first=> (#holder)), quote_spanned!(last=> .0));
        quote!(#holder #zero)
    }

    /// What the `method` of the runtime's `Borrowed` makes of `place`, as a place.
    pub(super) fn borrow(&self, place: &Expr, method: &str) -> TokenStream {
        let (reach, span, borrowed) = (self.reach(), anchor(place), self.borrowed(place));
        let ((first, last), method) = (extent(bare(place)), Ident::new(method, span));
        let (star, reach) = (quote_spanned!(first=> *), quote_spanned!(last=> (#reach)));
        quote_spanned!(span=> #star #borrowed.#method #reach)
    }

    pub(super) fn borrowed(&self, place: &Expr) -> TokenStream {
        let (support, span, place) = (&self.support, anchor(place), parenthesised(place));
        quote_spanned!(span=> #support::Borrowed::of(&#place, #support::witness()))
    }
}

/// A value that has `value` as its `member`.
fn wrapped_in_field(member: &Member, value: &TokenStream, span: Span) -> TokenStream {
    match member {
        Member::Named(name) => {
            let mut name = name.clone();
            name.set_span(span);
            quote_spanned! {span=> {
                struct __Mirror<V> { #name: V }
                __Mirror { #name: #value }
            }}
        }
        Member::Unnamed(position) => {
            // No derived struct has more fields, and the position may be any number.
            let before = (0..position.index.min(256)).map(|_| quote!((),));
            quote_spanned!(span=> (#(#before)* #value,))
        }
    }
}
