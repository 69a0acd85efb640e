//! A struct's cells: the same fields, each in a `TCell` unless it is immutable.

use super::ast::{Field, Input, Storage};
use super::whole::{has_drop, take_apart};
use super::{bounds, storage};
use crate::names::{self, generated_at};
use crate::syntax::mentions;
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Generics, Ident, parse_quote};

pub(super) fn expand(input: &Input<'_>, fields: &[Field<'_>]) -> TokenStream {
    let name =
        format_ident!("{}Cells", input.item.ident, span = generated_at(input.item.ident.span()));
    let generics = bounds::for_struct(input, fields);
    let (params, arguments, bounds) = generics.split_for_impl();
    let (ty, krate, cells) =
        (&input.ty, input.krate.at(Span::call_site()), quote!(#name #arguments));
    let (vis, declared) = (&input.item.vis, fields.iter().map(|field| declare(input, field)));
    let declaration = if fields.iter().all(|field| field.original.ident.is_some()) {
        quote!(#vis struct #name #generics #bounds { #(#declared,)* })
    } else {
        quote!(#vis struct #name #generics (#(#declared,)*) #bounds;)
    };
    let non_exhaustive =
        input.item.attrs.iter().filter(|attr| attr.path().is_ident("non_exhaustive"));
    let (doc, label) =
        (format!("The fields of a `{}` in a `TVar`.", input.item.ident), name.to_string());
    let f = names::local("formatter");
    // Safe code can make no `TCell`, and so no struct that has one.
    let has_cell = in_cells(fields).any(|field| field.storage != Storage::Each);
    let always_shared = has_cell
        .then(|| quote!(unsafe impl #params #krate::__private::AlwaysShared for #cells #bounds {}));
    let fixed = (!is_writable(fields))
        .then(|| quote!(impl #params #krate::__private::Fixed for #cells #bounds {}));
    let conversions = conversions(input, fields, &generics, &cells);
    let as_one_value = as_one_value(input, fields, generics.clone(), &cells);
    quote! {
        #[doc = #doc]
        #(#non_exhaustive)*
        #declaration

        #[automatically_derived]
        impl #params #krate::Transactional for #ty #bounds {
            type Cells = #cells;
        }

        #[automatically_derived]
        impl #params ::core::fmt::Debug for #cells #bounds {
            fn fmt(&self, #f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                #f.debug_struct(#label).finish_non_exhaustive()
            }
        }

        #always_shared
        #fixed
        #conversions
        #as_one_value
    }
}

fn declare(input: &Input<'_>, field: &Field<'_>) -> TokenStream {
    let syn::Field { attrs, vis, ident, colon_token, .. } = field.original;
    let kept =
        attrs.iter().filter(|attr| ["doc", "allow"].iter().any(|name| attr.path().is_ident(name)));
    // An editor would take a name that stands where the type does for a meaning of the type's.
    let span = colon_token.map_or_else(|| field.original.ty.span(), |colon| colon.span);
    let (ty, span) = (&field.ty, generated_at(span));
    let krate = input.krate.at(span);
    let kept: TokenStream = kept.map(ToTokens::to_token_stream).collect();
    let declared = |ty: TokenStream| quote!(#kept #vis #ident #colon_token #ty);
    let contents = match field.storage {
        Storage::Cell => quote!(#ty),
        Storage::Boxed => quote_spanned!(span=> #krate::__private::InBox<#ty>),
        Storage::BoxedOption => {
            let inner = storage::option_of(ty);
            quote_spanned!(span=> #krate::__private::OptionInBox<#inner>)
        }
        Storage::Each => {
            return declared(quote_spanned!(span=> <#ty as #krate::__private::Row>::Cells));
        }
        Storage::Immutable if bounds::looks_thread_bound(ty) => quote!(#ty),
        Storage::Immutable => return declared(quote!(#ty)),
    };
    let cell = |contents: &TokenStream| match field.storage {
        Storage::Immutable => declared(contents.clone()),
        _ => declared(quote_spanned!(span=> #krate::TCell<#contents>)),
    };
    let (generics, plain) = (&input.item.generics, cell(&contents));
    let is_parameter = |word: &Ident| {
        generics.type_params().any(|param| param.ident == *word)
            || generics.const_params().any(|param| param.ident == *word)
    };
    // A constant cannot depend on a parameter.
    if mentions(ty, &is_parameter) {
        return plain;
    }
    let check = if field.storage == Storage::Immutable { "shareable" } else { "storable" };
    let check = Ident::new(check, span);
    let checked = cell(&quote_spanned! {span=>
        #krate::__private::Checked<#contents, { #krate::__private::#check::<#contents>() }>
    });
    quote!(#[cfg(doc)] #plain, #[cfg(not(doc))] #checked)
}

/// `member: expression` for each field: `cell` of its local if it is in a cell, else `plain`.
fn initialisers(
    fields: &[Field<'_>],
    cell: impl Fn(&Field<'_>) -> TokenStream,
    plain: impl Fn(&Field<'_>) -> TokenStream,
) -> TokenStream {
    let each = fields.iter().map(|field| {
        let value = if field.storage == Storage::Immutable { plain(field) } else { cell(field) };
        let member = &field.member;
        quote!(#member: #value,)
    });
    each.collect()
}

fn is_writable(fields: &[Field<'_>]) -> bool {
    !fields.iter().any(|field| matches!(field.storage, Storage::Each | Storage::Immutable))
}

fn in_cells<'a>(fields: &'a [Field<'a>]) -> impl Iterator<Item = &'a Field<'a>> {
    fields.iter().filter(|field| field.storage != Storage::Immutable)
}

fn immutable<'a>(fields: &'a [Field<'a>]) -> impl Iterator<Item = &'a Field<'a>> {
    fields.iter().filter(|field| field.storage == Storage::Immutable)
}

fn conversions(
    input: &Input<'_>,
    fields: &[Field<'_>],
    generics: &Generics,
    cells: &TokenStream,
) -> TokenStream {
    let (params, _, bounds) = generics.split_for_impl();
    let (name, ty, support) = (&input.item.ident, &input.ty, input.krate.support());
    let [value, reaper] = ["value", "reaper"].map(names::local);
    let (taken_apart, has_drop) = (take_apart(&value, fields), has_drop(input));
    let fallbacks = input.krate.import("fallbacks");
    let into_cells = initialisers(
        fields,
        |Field { local, .. }| quote!(#support::Cells::__new(#local)),
        |Field { local, .. }| quote!(#local),
    );
    let into_plain = initialisers(
        fields,
        |Field { member, .. }| quote!(#support::Cells::__into_plain(self.#member)),
        |Field { member, .. }| quote!(self.#member),
    );
    let release_cells = in_cells(fields).map(|Field { member, ty, storage, .. }| match storage {
        Storage::Cell => quote!(#support::Probe::<#ty>::release_cell(self.#member, #reaper);),
        _ => quote!(#support::Cells::__release(self.#member, #reaper);),
    });
    let release_plain = immutable(fields).map(
        |Field { member, ty, .. }| quote!(#support::Probe::<#ty>::release(self.#member, #reaper);),
    );
    let only_words = fields.iter().map(|Field { member, storage, .. }| match storage {
        Storage::Cell => quote!(#support::Cells::__is_only_words(&self.#member)),
        _ => quote!(false),
    });
    quote! {
        #[automatically_derived]
        unsafe impl #params #support::Cells for #cells #bounds {
            type Plain = #ty;

            #[inline]
            fn __is_only_words(&self) -> ::core::primitive::bool {
                !{ #fallbacks #has_drop } #(& #only_words)*
            }

            #[inline]
            unsafe fn __new(#value: #ty) -> Self {
                unsafe { #taken_apart Self { #into_cells } }
            }

            unsafe fn __into_plain(self) -> #ty {
                unsafe { #name { #into_plain } }
            }

            #[inline]
            unsafe fn __release(self, #reaper: &mut #support::Reaper) {
                #fallbacks
                unsafe {
                    if #has_drop {
                        #support::Cells::__into_plain(self);
                    } else {
                        #(#release_cells)* #(#release_plain)*
                    }
                }
            }
        }
    }
}

/// What lets `load()`, `set()` and the rest work on all of the cells together.
fn as_one_value(
    input: &Input<'_>,
    fields: &[Field<'_>],
    mut generics: Generics,
    cells: &TokenStream,
) -> TokenStream {
    // `for<'_>` makes a bound that does not hold switch the impl off, instead of being an error.
    generics.make_where_clause().predicates.extend(immutable(fields).map(
        |Field { ty, .. }| -> syn::WherePredicate {
            parse_quote!(for<'__any> #ty: ::core::clone::Clone)
        },
    ));
    let (params, _, bounds) = generics.split_for_impl();
    let (name, ty, support) = (&input.item.ident, &input.ty, input.krate.support());
    let (value, tx, has_drop) = (names::local("value"), names::tx(), has_drop(input));
    let (taken_apart, writable) = (take_apart(&value, fields), is_writable(fields));
    let fallbacks = input.krate.import("fallbacks");
    let clones = initialisers(
        fields,
        |Field { member, ty, storage, .. }| match storage {
            Storage::Each => quote!(<#ty as #support::Row>::duplicate(&self.#member, #tx)),
            _ => quote!(#support::Place::__duplicate(&self.#member, #tx)),
        },
        |Field { member, .. }| quote!(::core::clone::Clone::clone(&self.#member)),
    );
    let writes = fields.iter().filter(|_| writable).map(
        |Field { member, .. }| quote!(#support::write_clone(&self.#member, #tx, &#value.#member);),
    );
    let stamps = fields.iter().filter(|_| writable).fold(quote!(0), |so_far, Field { member, .. }| {
        quote!(#support::joined_stamp(#so_far, #support::Place::__stamp(&self.#member, #tx)))
    });
    quote! {
        #[automatically_derived]
        unsafe impl #params #support::Fields for #cells #bounds {
            const HAS_DROP: ::core::primitive::bool = { #fallbacks #has_drop };
            const WRITABLE: ::core::primitive::bool = #writable;

            unsafe fn __assemble(&self, #tx: #support::Tx<'_>) -> #ty {
                #name { #clones }
            }

            unsafe fn __overwrite(&self, #tx: #support::Tx<'_>, #value: &#ty) {
                #(#writes)*
            }

            unsafe fn __dismantle(#value: #ty) {
                unsafe { #taken_apart }
            }

            #[inline]
            fn __stamps(&self, #tx: #support::Tx<'_>) -> ::core::primitive::usize {
                #stamps
            }

            fn __clone(#value: &#ty) -> ::core::option::Option<#ty> {
                #fallbacks
                #support::Probe::<#ty>::try_clone(#value)
            }
        }
    }
}
