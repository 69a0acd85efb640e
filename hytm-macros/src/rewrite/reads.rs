//! A place whose value is used, which reads it if it is a cell.
//!
//! The runtime's `expansion::{reading, borrowing}` explain the forms emitted here.

use super::hoisting::{Hoisted, would_reorder};
use super::place::{self, Root, anchor, cut_off, may_be_cell, parenthesised};
use super::scope::Parts;
use super::{Region, Rewriter, Surroundings};
use crate::names;
use crate::syntax::{bare, extent};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::visit_mut::VisitMut;
use syn::{Expr, Member};

/// How to read a place. Each form leaves some of what Rust allows on a plain place as it was.
#[derive(Clone, Copy)]
pub(super) enum Form {
    /// Keeps moves, reborrows and packed fields, but gives a value and not a place.
    TwoArms { handles: bool },
    /// Keeps everything, for the fields of a temporary or of a shared reference.
    Mirror { reborrows_root: bool },
    /// Keeps temporaries and the order of evaluation, but neither moves nor packed fields.
    Borrow { must_be_copy: bool },
    /// As `Borrow`, and keeps packed fields. Nothing is borrowed, so it is only for patterns that
    /// neither borrow nor have a guard.
    Unaligned,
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
        self.region == Region::Atomic && may_be_cell(place) && !has_attributes(place)
    }

    /// Whether `place` starts with a variable that is declared to be a shared reference.
    pub(super) fn is_shared(&self, place: &Expr) -> bool {
        matches!(Root::of(place), Root::Variable(name) if self.scopes.is_shared(name))
    }

    /// Whether `place` starts with a variable from around an `atomically!`, which cannot be moved.
    pub(super) fn is_around_block(&self, place: &Expr) -> bool {
        self.surroundings == Surroundings::Borrowed
            && matches!(Root::of(place), Root::Variable(name) if !self.scopes.declares(name))
    }

    /// Whether `place` is a direct part of a variable, and so no cell. Left alone, it may have a
    /// type that is only inferred later.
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
        Some(match Root::of(place) {
            Root::Macro => return None,
            // Under `&`, a part of a constant may have to stay a constant, to be `'static`.
            Root::Item if self.reference_depth > 0 => return None,
            Root::Temporary if is_all_fields(place) => Form::Mirror { reborrows_root: false },
            Root::Temporary if !is_element => return None,
            // A borrow would keep the order, but lose a `&mut` or a packed field.
            _ if would_reorder(place) => return None,
            Root::Temporary => Form::TwoArms { handles: true },
            Root::Item => Form::TwoArms { handles: false },
            Root::Variable(name) if self.is_borrowed(name) => {
                // The dead arm's move of a handle would decide what a closure captures, and how.
                if self.is_shared(place) && is_all_fields(place) {
                    Form::Mirror { reborrows_root: true }
                } else if self.is_around_block(place) && place::is_pointee(place) {
                    Form::Borrow { must_be_copy: true }
                } else {
                    Form::TwoArms { handles: self.is_shared(place) }
                }
            }
            Root::Variable(_) => Form::TwoArms { handles: self.is_shared(place) || is_element },
        })
    }

    /// Visits an operand of `!` or `-`, which gets a hint of its type that it need not follow.
    pub(super) fn visit_hinted(&mut self, operand: &mut Expr) {
        let has_arms = matches!(self.form_for_value(operand), Some(Form::TwoArms { .. }));
        let span = anchor(operand);
        self.visit_expr_mut(operand);
        if has_arms {
            *operand = Expr::Verbatim(quote_spanned!(span=> (#operand,).0));
        }
    }

    /// Replaces `place`, whose parts have been rewritten.
    pub(super) fn read(&mut self, form: Form, place: &mut Expr) {
        self.ends_with_read = true;
        let place = place::bare_mut(place);
        *place = Expr::Verbatim(match form {
            Form::TwoArms { handles } => self.two_arms(place.clone(), handles),
            Form::Mirror { reborrows_root } => self.mirror(place.clone(), reborrows_root),
            Form::Borrow { must_be_copy } => self.borrow(place, must_be_copy),
            Form::Unaligned => self.unaligned(place.clone()),
        });
    }

    /// The runtime's `Site` for `place`, as a path.
    pub(super) fn site(&self, place: &Expr, handles: bool) -> TokenStream {
        let (support, copy) = (&self.support, !matches!(bare(place), Expr::Field(_)));
        quote_spanned!(anchor(place)=> #support::Site::<_, #copy, #handles>)
    }

    fn two_arms(&self, mut place: Expr, handles: bool) -> TokenStream {
        let (span, (first, last)) = (anchor(&place), extent(&place));
        let (support, reach, site) = (&self.support, self.reach(), self.site(&place, handles));
        let [reader, pointer, arm] =
            ["reader", "pointer", "arm"].map(|name| names::local_at(name, span));
        let hoisted = Hoisted::out_of(&mut place);
        // An index may be moved, so it can only be used once.
        let cut = (place::indices(&place).next()).map(|_| cut_off(quote!(#support::dead())));
        let probe = place::with_address(&place, |address| quote!(#site::of(#address)));
        let read = place::with_address(&place, |address| {
            quote_spanned! {span=>
                match #address { #pointer => unsafe { #reader.__read_routed(#pointer, #reach) } }
            }
        });
        let (read, zero) = (quote_spanned!(first=> (#read,)), quote_spanned!(last=> .0));
        let plain = place::index_through(&place, &arm);
        let (receiver, plain) = (quote_spanned!(first=> (#arm)), quote_spanned!(last=> (#plain)));
        let value = quote_spanned! {span=>
            match (if false { #cut #probe } else { #site::INFERRED }).__reader() {
                #reader => if #reader.is_cell {
                    #read #zero
                } else {
                    let #arm = match () { _ => #reader.__plain() };
                    #receiver.__pass #plain
                }
            }
        };
        hoisted.around(&value, span)
    }

    fn mirror(&self, mut place: Expr, reborrows_root: bool) -> TokenStream {
        let (span, (first, _)) = (anchor(&place), extent(&place));
        let (support, reach) = (&self.support, self.reach());
        let site = self.site(&place, reborrows_root);
        let [base, reader, pointer] =
            ["base", "reader", "pointer"].map(|name| names::local_at(name, span));
        let mut value = quote_spanned!(span=> unsafe { #reader.__read_mirrored(#pointer, #reach) });
        for step in place::steps(&place) {
            if let Expr::Field(field) = step {
                value = wrapped_in_field(&field.member, &value, span);
            }
        }
        let mut field = place.clone();
        let root = place::replace_root(&mut field, quote_spanned!(span=> (*#base)));
        let root = if reborrows_root { quote_spanned!(span=> &*#root) } else { quote!(#root) };
        let mirror = quote_spanned! {span=>
            #support::mirror(#root, #[cfg_attr(not(debug_assertions), inline(always))] |#base| match &raw const #field {
                #pointer => match #site::of(#pointer).__reader() { #reader => (#value, #reader) }
            })
        };
        place::replace_root(&mut place, quote_spanned!(first=> (#mirror)));
        quote!(#place)
    }

    fn unaligned(&self, mut place: Expr) -> TokenStream {
        let (support, reach, span) = (&self.support, self.reach(), anchor(&place));
        let ((first, last), hoisted) = (extent(&place), Hoisted::out_of(&mut place));
        // Naming a union's field or a `static mut` needs `unsafe`, and taking its address does not.
        let check = self.dead_code(quote_spanned!(span=> let _ = #place));
        let [reader, pointer] = ["reader", "pointer"].map(|name| names::local_at(name, span));
        let holder = place::with_address(&place, |address| {
            quote_spanned! {span=>
                match #address {
                    #pointer => match #support::Site::<_, false, true>::of(#pointer).__reader() {
                        #reader => unsafe { #reader.__read_matched(#pointer, #reach) }
                    }
                }
            }
        });
        let holder = hoisted.around(&quote_spanned!(span=> match #check { () => #holder }), span);
        let (holder, zero) = (quote_spanned!(first=> (#holder)), quote_spanned!(last=> .0));
        quote!(#holder #zero)
    }

    fn borrow(&self, place: &Expr, copy: bool) -> TokenStream {
        let (support, reach, span) = (&self.support, self.reach(), anchor(place));
        let ((first, last), place) = (extent(place), parenthesised(place));
        let (star, reach) = (quote_spanned!(first=> *), quote_spanned!(last=> (#reach)));
        quote_spanned!(span=> (#star #support::Borrowed::<_, #copy>(&#place).__copied #reach))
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
