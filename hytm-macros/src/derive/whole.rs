//! A derived type as the contents of one cell: an enum always, a struct when it is in another.

use super::ast::{Field, Input};
use super::bounds;
use crate::names::{self, generated_at};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::punctuated::Punctuated;
use syn::{Generics, Ident, Token, Variant, parse_quote};

pub(super) fn has_drop(input: &Input<'_>) -> TokenStream {
    let (support, ty) = (input.krate.support(), &input.ty);
    quote!(#support::Probe::<#ty>::HAS_DROP)
}

/// Unsafe statements that move the fields of the struct `value` into their locals. Unlike a
/// pattern, they compile for a struct that implements `Drop`, which then does not run.
pub(super) fn take_apart(value: &Ident, fields: &[Field<'_>]) -> TokenStream {
    let moves = fields.iter().map(|Field { member, local, .. }| {
        quote!(let #local = ::core::ptr::read(&raw const (*#value).#member);)
    });
    quote!(let #value = ::core::mem::ManuallyDrop::new(#value); #(#moves)*)
}

/// `for<'_>` makes the bound switch an impl off where it does not hold, instead of being an error.
fn if_clone(mut generics: Generics, Input { ty, .. }: &Input<'_>) -> Generics {
    generics
        .make_where_clause()
        .predicates
        .push(parse_quote!(for<'__any> #ty: ::core::clone::Clone));
    generics
}

pub(super) fn struct_value(input: &Input<'_>, fields: &[Field<'_>]) -> TokenStream {
    let generics = if_clone(bounds::for_struct(input, fields), input);
    boxed(input, &generics, &release_arm(input, &quote!(Self), fields))
}

pub(super) fn enum_value(
    input: &Input<'_>,
    variants: &Punctuated<Variant, Token![,]>,
) -> TokenStream {
    let declared = bounds::each_parameter(input, &quote!(+ ::core::clone::Clone));
    let generics = if_clone(declared.clone(), input);
    let stored = if variants.iter().all(|variant| variant.fields.is_empty()) {
        fieldless(input, &generics, variants)
    } else {
        let arms = variants.iter().map(|Variant { ident, fields, .. }| {
            release_arm(
                input,
                &quote!(Self::#ident),
                &Field::all(fields, &input.ty, &mut Vec::new()),
            )
        });
        boxed(input, &generics, &arms.collect())
    };
    let (params, _, bounds) = generics.split_for_impl();
    let (ty, krate) = (&input.ty, input.krate.at(Span::call_site()));
    let declared_bounds = &declared.where_clause;
    quote! {
        #stored

        #[automatically_derived]
        impl #params #krate::__private::StoredWhole for #ty #declared_bounds {}

        #[automatically_derived]
        impl #params #krate::Transactional for #ty #bounds {
            type Cells = #krate::TCell<Self>;
        }
    }
}

fn stored(input: &Input<'_>, generics: &Generics, codec: &TokenStream) -> TokenStream {
    let (params, _, bounds) = generics.split_for_impl();
    let (ty, support) = (&input.ty, input.krate.support());
    let codec = quote_spanned!(generated_at(input.item.ident.span())=> #support::#codec);
    quote! {
        #[automatically_derived]
        impl #params #support::Stored for #ty #bounds {
            type Owned = Self;
            type Codec = #codec;
        }
    }
}

fn fieldless(
    input: &Input<'_>,
    generics: &Generics,
    variants: &Punctuated<Variant, Token![,]>,
) -> TokenStream {
    let (params, _, bounds) = generics.split_for_impl();
    let (ty, support, index) = (&input.ty, input.krate.support(), names::local("index"));
    let names: Vec<_> = variants.iter().map(|variant| &variant.ident).collect();
    let positions: Vec<_> = (0..names.len()).collect();
    // What is kept in the cell itself is copied freely, which one that implements `Drop` must not be.
    let codec = if generics.params.is_empty() {
        quote!(BoxedIf<Self, { ::core::mem::needs_drop::<#ty>() }>)
    } else {
        quote!(Inline<Self>)
    };
    let stored = stored(input, generics, &codec);
    quote! {
        #stored

        #[automatically_derived]
        unsafe impl #params #support::Fieldless for #ty #bounds {
            #[inline]
            fn index(&self) -> ::core::primitive::usize {
                match *self { #(Self::#names {} => #positions,)* }
            }

            #[inline]
            fn variant(#index: ::core::primitive::usize) -> Self {
                match #index { #(#positions => Self::#names {},)* _ => ::core::unreachable!() }
            }
        }
    }
}

/// A match arm that moves the fields out from behind a reference, and releases each.
///
/// An attribute macro can replace the type after the derive has seen it. This pattern then refuses
/// the two shapes that [`take_apart`] could not read: a packed field cannot be borrowed, and a
/// union cannot be matched with `..`.
fn release_arm(input: &Input<'_>, path: &TokenStream, fields: &[Field<'_>]) -> TokenStream {
    let (support, reaper) = (input.krate.support(), names::local("reaper"));
    let members = fields.iter().map(|field| &field.member);
    let locals: Vec<_> = fields.iter().map(|field| &field.local).collect();
    let types = fields.iter().map(|field| &field.ty);
    quote! {
        #path { #(#members: #locals,)* .. } => {
            #(let #locals = ::core::ptr::read(#locals);)*
            #(#support::Probe::<#types>::release(#locals, #reaper);)*
        }
    }
}

fn boxed(input: &Input<'_>, generics: &Generics, release_arms: &TokenStream) -> TokenStream {
    let (params, _, bounds) = generics.split_for_impl();
    let (ty, support, has_drop) = (&input.ty, input.krate.support(), has_drop(input));
    let [value, reaper] = ["value", "reaper"].map(names::local);
    let fallbacks = input.krate.import("fallbacks");
    let stored = stored(input, generics, &quote!(InBox<Self, Self>));
    quote! {
        #stored

        #[automatically_derived]
        impl #params #support::Contents<Self> for #ty #bounds {
            type Viewed = Self;

            #[inline]
            fn viewed(#value: &Self) -> &Self {
                #value
            }

            unsafe fn release(#value: ::std::boxed::Box<Self>, #reaper: &mut #support::Reaper) {
                #fallbacks
                if !#has_drop {
                    unsafe { match &*::core::mem::ManuallyDrop::new(*#value) { #release_arms } }
                }
            }
        }
    }
}
